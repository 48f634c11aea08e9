"""An imported map, beside correctionlib itself."""

import json
import subprocess

import correctionlib
import numpy as np

import unprescale


def test_edges_with_17_digits_are_read_exactly(tmp_path):
    edges, content = np.linspace(-2.4, 2.4, 49), np.arange(1, 49) / 64
    data = {"nodetype": "binning", "input": "x", "flow": "clamp"}
    data |= {"edges": edges.tolist(), "content": content.tolist()}
    names = {"inputs": [{"name": "x", "type": "real"}], "output": {"name": "e", "type": "real"}}
    maps = {"schema_version": 2, "corrections": [{"name": "m", "version": 1, "data": data} | names]}
    path = tmp_path / "m.json"
    path.write_text(json.dumps(maps))
    text = subprocess.check_output(["unprescale", "import", "correctionlib", path], text=True)
    setup = unprescale.loads(f"setup s {{ {text} item a {{ efficiency: m, prescale: 1 }} }}")

    def ours(x):
        return setup.probability({"x": x}).tolist()

    assert ours(edges[:-1]) == ours(np.nextafter(edges[1:], -np.inf)) == content.tolist()
    # correctionlib may read such an edge a last digit off, so it is asked a little beside them.
    theirs = correctionlib.CorrectionSet.from_file(str(path))["m"]
    for beside in (edges - 1e-14, edges + 1e-14):
        assert ours(beside) == theirs.evaluate(beside).tolist()
