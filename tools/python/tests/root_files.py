"""The command with files that ROOT itself writes and reads. `check-root` runs these."""

import subprocess

import numpy as np
import ROOT
import uproot

# Baskets of unlike sizes, backup cycles, and the kinds of branch that uproot does not write.
WRITE = """
void write_events(const char* path) {
    TFile file(path, "RECREATE");
    TTree tree("nominal", "");
    struct { float x; int n; } pair;
    std::vector<float> e;
    std::vector<bool> tight;
    std::vector<std::vector<int>> deep;
    Double32_t packed;
    TVector3 vertex;
    bool a = true;
    tree.Branch("pair", &pair, "x/F:n/I", 1000);
    tree.Branch("mu_e", &e, 3000);
    tree.Branch("mu_tight", &tight, 700);
    tree.Branch("deep", &deep);
    tree.Branch("packed", &packed, "packed/d");
    tree.Branch("vertex", &vertex);
    tree.Branch("a", &a);
    for (int event = 0; event < 3000; ++event) {
        pair = {1.0f / (1 << event % 3), event};
        e.assign(1 + event % 2, 0.5);
        tight.assign(e.size(), true);
        packed = event;
        tree.Fill();
        if (event == 1000) tree.AutoSave();
    }
    tree.Write();
}
"""

SETUP = """setup s {
    var x as "pair.x";
    objects mu { var e; flag tight; leg l { efficiency: e, expected: tight } }
    item a { requires: has(l), efficiency: x, prescale: 1 }
}"""


def test_a_tree_of_root_gets_a_friend_that_root_reads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert ROOT.gInterpreter.Declare(WRITE)
    ROOT.write_events("in.root")
    (tmp_path / "s.trg").write_text(SETUP)
    keep = "--keep=pair.n,packed,mu_e"
    subprocess.run(["unprescale", "weigh", "s.trg", "in.root", keep, "-o", "w.root"], check=True)

    event = np.arange(3000)
    copy = uproot.open("w.root:Events")
    assert copy["pair.n"].array().to_list() == copy["packed"].array().to_list() == list(event)
    with ROOT.TFile.Open("in.root") as file:
        tree = file["nominal"]
        tree.AddFriend("weights=Events", "w.root")
        frame = ROOT.RDataFrame(tree).Define("muons", "weights.mu_e.size()")
        found = frame.AsNumpy(["weight", "muons"])
    np.testing.assert_array_equal(found["muons"], 1 + event % 2)
    expected = 2.0 ** (event % 3) / np.where(event % 2, 0.75, 0.5)
    np.testing.assert_allclose(found["weight"], expected, rtol=1e-14)
