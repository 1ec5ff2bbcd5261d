from ncfffd._fast.law import Law

class Tabulated(Law):
    def __init__(self, law: Law) -> None: ...
