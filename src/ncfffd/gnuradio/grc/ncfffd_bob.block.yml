id: ncfffd_bob
label: Bob
category: '[ncfffd]'
flags: [python]

parameters:
-   id: design_file
    label: Design File
    dtype: file_open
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
-   id: out
    label: Output File
    dtype: file_save
-   id: truth
    label: Truth
    dtype: raw
    default: None
    hide: part

inputs:
-   label: in
    dtype: complex

outputs:
-   domain: message
    id: alice
    optional: true
-   domain: message
    id: charlie
    optional: true

templates:
    imports: import ncfffd.gnuradio.blocks
    make: >-
        ncfffd.gnuradio.blocks.Bob(${design_file}, ${sps}, '${pulse}',
        ${rolloff if pulse == 'rrc' else 0.35}, ${out}, ${truth})

documentation: |-
    The receiver. He finds each burst, with its clock, gain and noise, and decides both users' data. When a burst has ended he prints a line, and sends a PDU of Alice's bits (bytes) and one of Charlie's symbols (shorts). The symbols that Charlie sent before he had heard Alice are left out.

    The input has the design's N_B antennas interleaved, as from an Interleave block.

    Output File: a .csv or .npy file for the decisions of every burst, with the columns alice and charlie. It appears when the flowgraph stops.
    Truth: an array of those two columns. The errors are counted in a burst of its length.

file_format: 1
