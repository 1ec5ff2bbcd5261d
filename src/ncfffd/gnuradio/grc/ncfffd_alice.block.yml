id: ncfffd_alice
label: Alice
category: '[ncfffd]'
flags: [python]

parameters:
-   id: design_file
    label: Design File
    dtype: file_open
-   id: bits
    label: Bits
    dtype: raw
    default: '[1, 0, 1, 1]'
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

outputs:
-   label: f_CB
    dtype: complex
-   label: f_AB
    dtype: complex

templates:
    imports: import ncfffd.gnuradio.blocks
    make: >-
        ncfffd.gnuradio.blocks.Alice(${design_file}, ${bits}, ${sps}, '${pulse}',
        ${rolloff if pulse == 'rrc' else 0.35}, ${key}, ${c_init}, ${attack}, ${seed})

documentation: |-
    The jammed user. She sends her bits at a low power on Charlie's band, f_CB, and her part of the dummy bits on her own band, f_AB. She is silent during Charlie's preamble, and her stream ends soon after his postamble.

    Bits: any iterable of 0 and 1, with one bit for each of Charlie's symbols. To stay hidden they must look random, so encrypt or whiten them.
    Under Attack: if not, she sends her bits on f_AB at full power, and nothing on f_CB.
    Key, c_init: the same as Charlie's. The keystream needs a key, and the Gold sequence takes none.
    Seed: of the random bits that follow hers for the length of the delay. None draws a new one.

file_format: 1
