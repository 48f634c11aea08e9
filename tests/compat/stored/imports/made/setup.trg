/// CMS paths and their seeds, from brilcalc. The run table's luminosity is in /pb.
setup cms {
    // Declare here what plateaus and efficiencies depend on, for example:
    //     var pt as "Jet_pt[0]";

    // NanoAOD has no raw bits, and a path's bit implies its seed's, so no L1 column is read.
    // Give a seed its turn-on if it is not fully efficient wherever its paths are expected.
    level L1 {
        item L1_Hard { efficiency: 1, stored: false }
        item L1_Harder { efficiency: 1, stored: false }
        item L1_Soft { efficiency: 1, stored: false }
    }

    // Put each path's plateau in `expected`, and its measured efficiency in `efficiency`:
    //     item HLT_Example { efficiency: fermi(pt, 45, 4), expected: pt >= 49 }
    // Until then, every event counts as one that would have fired every path.
    level HLT {
        item HLT_Hard { efficiency: 1 }
        item HLT_Soft { efficiency: 1 }
    }

    chain Hard = (L1_Hard || L1_Harder) -> HLT_Hard;
    chain Soft = L1_Soft -> HLT_Soft;
}
