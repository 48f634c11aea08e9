setup Mask {
    nuisance class;
    objects run as "Muon" {
        var pt, offsets, Run;
        leg mu { efficiency: measured(0.5, 0.1) + 0.2 * class + 0 * offsets * Run, expected: pt > 10, matched: true }
    }
    item one { requires: has(mu) }
    item two { requires: has(2 * mu), efficiency: data_mc(0.5, 1) }
    counter one, two;
}
