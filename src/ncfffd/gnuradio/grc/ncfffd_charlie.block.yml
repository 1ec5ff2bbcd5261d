id: ncfffd_charlie
label: Charlie
category: '[ncfffd]'
flags: [python]

parameters:
-   id: design_file
    label: Design File
    dtype: file_open
-   id: symbols
    label: Symbols
    dtype: raw
    default: '[1, 2, 2, 1]'
-   id: sps
    label: Samples/Symbol
    dtype: real
    default: '4'
-   id: pulse
    label: Pulse
    dtype: enum
    options: [rrc, rect]
    option_labels: [Root-Raised-Cosine, Rectangular]
    hide: part
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: ${ 'part' if pulse == 'rrc' else 'all' }
-   id: gain
    label: Receiver's Power Gain
    dtype: real
    default: '1'
    hide: ${ 'part' if gain == 1 else 'none' }
-   id: attack
    label: Under Attack
    dtype: bool
    default: 'True'
-   id: key
    label: Key
    dtype: string
    hide: part
-   id: c_init
    label: c_init
    dtype: int
    default: '1'
    hide: part
-   id: seed
    label: Seed
    dtype: raw
    default: None
    hide: part

inputs:
-   label: in
    dtype: complex

outputs:
-   label: f_CB
    dtype: complex
-   label: f_AB
    dtype: complex

templates:
    imports: import ncfffd.gnuradio.blocks
    make: >-
        ncfffd.gnuradio.blocks.Charlie(${design_file}, ${symbols}, ${sps}, '${pulse}',
        ${rolloff if pulse == 'rrc' else 0.35}, ${gain}, ${key}, ${c_init}, ${attack}, ${seed})

documentation: |-
    The relay. He detects Alice's bits, and sends each inside one of his own symbols after the design's delay. His symbols form one burst, between a preamble and a postamble. f_CB is his own band, and f_AB his part of the jammed one.

    The input has the design's N_C antennas interleaved, as from an Interleave block. It must start with Alice's first sample. The design's delay must be at least 24 symbols for the default pulse, and 1 for a rectangular one.

    Symbols: any iterable of his own data, from 1 to M.
    Receiver's Power Gain: over the model's units, in which the noise has the power N0.
    Under Attack: if not, he ignores the input and emulates the relay with random bits.
    Key, c_init: the same as Alice's.
    Seed: of the emulation, and of the random symbols that precede his own for the length of the delay. None draws a new one.

file_format: 1
