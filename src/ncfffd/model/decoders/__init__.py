"""Bob's decoders.

To add one, write a function from `ReceivedEnergy` to `Regions` in a file of its own, and name it in
`DECODERS`. It needs no compiled kernel.
"""

from ncfffd.model.decoders.jd import jd_regions
from ncfffd.model.decoders.jmap import jmap_regions
from ncfffd.model.decoders.regions import Decoder

DECODERS: dict[str, Decoder] = {"jd": jd_regions, "map": jmap_regions}
