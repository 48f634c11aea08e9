/// Every declaration, field and kind of stage.
setup muons {
    var pt, eta as "Muon_eta[0]";
    flag tight;
    param edge;
    let plateau = binned(abs(eta), [0, 1.2, 2.4], [0.96, 0.88]);
    let hard = pt > 40;

    element readout { efficiency: 0.99 }

    level L1 {
        item mu5 as "L1_Mu5.0";
        item mu20 { requires: readout, efficiency: plateau * fermi(pt, edge, 3), expected: pt > 15 }
        /* A constant prescale. */
        item mu30 { requires: raw(mu20), efficiency: 0.9, expected: pt > 30, prescale: 2 }
    }
    level HLT {
        item loose { efficiency: 0.8 }
        item iso { efficiency: { raw(loose) && !actual(mu30) => 0.9, else => if tight { 0.7 } else { 0.4 } } }
        item high { efficiency: 0.95, expected: hard, prescale: 1, }
    }
    coherent loose, iso;

    chain soft = mu5 -> loose;
    chain medium = (mu5 || mu20) -> iso;
    chain stiff = (mu20 && mu30) -> (high || loose);

    division { pt < 20 => soft, !hard => medium, else => stiff }
}
