"""Columns under other names, in records, and as bits of words."""

import pickle

import awkward as ak
import numpy as np
import pandas as pd
import pytest

import unprescale

OBSERVED = "setup s { item a; }"
RUNS = {"run": [1, 1], "block": [1, 5], "a": [2, 4]}


def with_bit(column):
    item = f'item a as "{column}" {{ efficiency: 1, prescale: 2 }}'
    return unprescale.loads(f"setup s {{ {item} }}")


def test_aliases_name_the_run_the_block_and_both_bits():
    aliases = {"run": "runNumber", "block": "lbn", "a": "words[1]:2", "a_raw": "before:0"}
    setup = pickle.loads(pickle.dumps(unprescale.loads(OBSERVED, RUNS, aliases=aliases)))
    assert setup.columns == ["runNumber", "lbn", "words", "before"]
    events = {"runNumber": [1] * 3, "lbn": [1, 5, 5], "words": [[0, 4], [0, 7], [4, 3]]}
    events |= {"before": [1, 3, 1], "run": [9] * 3, "a": [0] * 3}
    assert setup.weigh(events).tolist() == setup.weigh(ak.Array(events)).tolist() == [2, 4, 0]
    assert sorted(setup.columns_in(events)) == sorted(setup.columns)


def test_an_alias_that_is_not_read_is_a_warning():
    with pytest.warns(match="`aliases` names `rnu`, which is not read"):
        unprescale.loads(OBSERVED, RUNS, aliases={"rnu": "runNumber"})


def test_the_bits_of_a_setup_are_read_from_their_word():
    setup = with_bit("word:1")
    assert setup.columns_in(["other", "word"]) == ["word"]
    assert setup.weigh({"word": [1, 2, 3]}).tolist() == [0, 2, 2]
    assert setup.weigh({"word": [2], "word:1": [0]}).tolist() == [0]


@pytest.mark.parametrize("dtype", ["u8", "i8", ">u8"])
def test_the_lowest_and_highest_of_64_bits(dtype):
    words = {"word": np.array([2**63 + 1, 2**63, 1], np.uint64).astype(dtype)}
    for table in (words, ak.Array({"word": words["word"].astype(dtype[-2:])})):
        assert with_bit("word:0").weigh(table).tolist() == [2, 0, 2]
        assert with_bit("word:63").weigh(table).tolist() == [2, 2, 0]


def test_a_bit_of_each_object():
    setup = unprescale.loads(
        """setup s {
            objects jet { flag tight as "Jet_id:1"; leg l { efficiency: 0.5, expected: tight } }
            item a { requires: has(l), prescale: 1 }
        }"""
    )
    lists = [[2, 1, 3], [], [None, 6], [5]]
    for table in ({"Jet_id": lists}, ak.Array({"Jet": ak.zip({"id": lists})})):
        assert setup.probability(table).tolist() == [0.75, 0, 0.5, 0]
    events = ak.Array({"Jet_id": [[2, 2], [], [2, 0.5]]})
    assert setup.probability(events[:2]).tolist() == [0.75, 0]
    with pytest.raises(unprescale.TableError, match=r"^event 1, column `Jet_id`: 0\.5 is not"):
        setup.probability(events[1:])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (np.uint8([1, 1]), "column `word`: it holds uint8, not whole numbers with a bit 8"),
        (np.ones(2, bool), "column `word`: it holds bool"),
        ([1, 0.5], "event 1, column `word`: 0.5 is not exactly a whole number"),
        (np.float32([1, 2**24]), "event 1, column `word`: 16777216.0 is not exactly a whole"),
        (pd.Series([None, 2**60], dtype="Int64"), "event 1, column `word`: .* is not exactly"),
        ([1, None], "event 1, column `word:8`: the cell is empty"),
    ],
)
def test_a_word_that_may_lack_the_bit_is_refused(words, message):
    with pytest.raises(unprescale.TableError, match=message):
        with_bit("word:8").weigh({"word": words})


def test_a_field_of_a_record_has_the_name_of_its_branch():
    events = ak.Array({"HLT": [{"Mu_17": True}, {"Mu_17": False}], "HLT_Mu": [{"8": 0}, {"8": 1}]})
    for table in (events, {name: events[name] for name in events.fields}):
        assert with_bit("HLT_Mu_17").weigh(table).tolist() == [2, 0]
        assert with_bit("HLT_Mu_8").weigh(table).tolist() == [0, 2]
    events["HLT_Mu_17"] = [False, True]
    assert with_bit("HLT_Mu_17").weigh(events).tolist() == [0, 2]
