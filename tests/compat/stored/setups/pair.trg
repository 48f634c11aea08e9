/// Two items with no levels and no chains.
setup pair {
    var pt;
    item low { efficiency: 1 }
    item high { efficiency: 0.9 * fermi(pt, 40, 5) }
}
