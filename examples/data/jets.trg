/// A prescaled trigger for soft jets, and an unprescaled one that turns on around 100 GeV.
setup jets {
    var pt;
    item low { efficiency: 0.8, expected: pt > 20 }
    item high { efficiency: fermi(pt, 100, 10), expected: pt > 80, prescale: 1 }
}
