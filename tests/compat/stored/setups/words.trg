/// Names that are free in the release, though they would suit a keyword or a generated item.
setup words {
    var objects, measured, shifts;
    flag has, matched;
    param nuisance;
    let data_mc = measured * nuisance;
    element leg { efficiency: 0.9 }
    item counter { requires: leg, efficiency: data_mc, expected: objects > 1 }
    item nested { efficiency: if has || matched { 0.8 } else { shifts } }
    item type { efficiency: 0.5, prescale: 2 }
    item class { efficiency: 0.6, prescale: 4 }
    item efficiency { efficiency: 0.7 }
}
