from ncfffd._fast.law import Law

class Averaged(Law):
    def __init__(self, law: Law, width: float, in_gain: bool, thermal: float = 0) -> None: ...
