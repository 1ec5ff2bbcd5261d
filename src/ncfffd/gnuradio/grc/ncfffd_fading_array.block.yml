id: ncfffd_fading_array
label: Fading Array
category: '[ncfffd]'
flags: [python]

parameters:
-   id: transmitters
    label: Transmitters
    dtype: int
    default: '1'
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
-   id: gain
    label: Mean Power Gain
    dtype: real
    default: '1'
-   id: sps
    label: Samples/Symbol
    dtype: int
    default: '4'
    hide: part
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: part
-   id: doppler
    label: Doppler/Symbol Rate
    dtype: real
    default: '0.001'
-   id: sinusoids
    label: Sinusoids
    dtype: int
    default: '64'
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '1'
    hide: part

inputs:
-   dtype: complex
    multiplicity: ${ transmitters }

outputs:
-   dtype: complex

asserts:
- ${ transmitters > 0 and antennas > 0 and sps > 1 and gain >= 0 }

templates:
    imports: import ncfffd.gnuradio.fading
    make: >-
        ncfffd.gnuradio.fading.FadingArray(${transmitters}, ${antennas}, ${gain}, ${sps},
        ${rolloff}, ${doppler}, ${sinusoids}, ${seed})

documentation: |-
    Rayleigh fading from each transmitter to each antenna of an array, by one of GNU Radio's Fading Model blocks for each path. The inputs are root-raised-cosine waveforms, and the output has the antennas interleaved. A path's gain changes from one symbol to the next, and the output has no lag.

    Doppler/Symbol Rate: the largest Doppler shift. At 1000 the gains are new for each symbol, as in the paper.
    Sinusoids: in each path's gain. With few, deep fades are rarer than Rayleigh's, and so are errors.
    Seed: of the first path. The others count up from it.

file_format: 1
