/// A prescaled single-muon path, a dimuon path and a single-muon path, with the names of CMS's
/// NanoAOD. All numbers are made up.
setup dimuon {
    nuisance threshold;

    objects muon as "Muon" {
        var pt, eta;
        let plateau = binned(abs(eta), [0, 1.2, 2.4], [measured(0.95, 0.005), measured(0.88, 0.01)]);
        let online = pt * (1 - 0.01 * threshold);

        leg mu8 { efficiency: plateau * fermi(online, 8, 0.5), expected: pt > 10, matched: true }
        leg mu17 { efficiency: plateau * fermi(online, 17, 0.5), expected: pt > 17, matched: true }
        leg mu27 { efficiency: plateau * fermi(online, 27, 0.5), expected: pt > 27, matched: true }
        nested mu8, mu17, mu27;
    }

    item low as "HLT_Mu8" { requires: has(mu8), prescale: 10 }
    item pair as "HLT_Mu17_TrkIsoVVL_Mu8_TrkIsoVVL" { requires: has(mu17, mu8), prescale: 1 }
    item high as "HLT_Mu27" { requires: has(mu27), prescale: 1 }
}
