"""The vocabulary that a log's own texts suggest."""

import tomllib

import pyarrow as pa

from partlife.pipeline.records.texts.nouns import PARTS
from partlife.pipeline.records.texts.proposal import propose_words, words_as_toml
from partlife.pipeline.settings.project import Settings


def proposed(counts, **options):
    texts = [text for text, count in counts.items() for _ in range(count)]
    found = propose_words(pa.array(texts, pa.string()), **options)
    assert list(propose_words(pa.array(texts[::-1], pa.string()), **options).items()) == list(
        found.items()
    )
    return found


def test_spellings_are_grouped_and_the_commonest_part_is_first():
    counts = {"TOOTH snapped": 2, "renew teeth": 3, "a/c warm": 2, "regas aircon": 2}
    counts |= {"hyd hose on mast": 3, "hsoe split": 1, "hoses chafed": 2, "horn dead": 1, None: 4}
    assert list(proposed(counts).items()) == [
        ("hose", ["hose"]),
        ("tooth", ["tooth", "teeth"]),
        ("air conditioner", ["air conditioner", "a/c", "aircon"]),
    ]


def test_there_are_at_most_sixty():
    assert len(proposed({f"replace {part}": 2 for part in PARTS})) == 60
    assert list(proposed({"new fan": 2, "new belt": 3}, most=1)) == ["belt"]


def test_a_trades_own_nouns_are_found_but_not_its_people_or_machines():
    counts = {"replace doffer": 3, "dofer jammed": 2, "spinneret blocked on LOOM12": 4}
    counts |= {"replace belt Jorgensen": 6, "inspect LOOM12": 5}
    assert proposed(counts) == {
        "belt": ["belt"],
        "doffer": ["doffer", "dofer"],
        "spinneret": ["spinneret"],
    }


def test_sorts_of_a_part_are_split_only_where_texts_tell_them_apart():
    told = {"fuel pump failed": 12, "water pump failed": 11, "pump failed": 2}
    assert list(proposed(told)) == ["fuel pump", "water pump", "pump"]
    assert list(proposed(told | {"pump failed": 20})) == ["pump"]
    assert proposed({"new brake pads": 10}) == {"brake pad": ["pad"]}
    assert list(proposed({"junction box wet": 2, "tool box bent": 1})) == ["junction box"]


def test_another_language_keeps_its_accents_and_loses_its_verbs():
    counts = {"Düse ersetzt": 3, "Düse undicht": 1, "Замена шланга": 2, "шланг на стреле": 1}
    assert proposed(counts) == {"düse": ["düse"], "шланг": ["шланг", "шланга"]}


def test_a_word_in_ing_is_a_part_only_beside_a_foreign_verb():
    assert proposed({"ketting vervangen": 3, "screeching": 3}) == {"ketting": ["ketting"]}


def test_an_abbreviation_that_ends_in_s_is_no_plural():
    assert list(proposed({"trans slipping": 2, "transmission leak": 1})) == ["transmission"]


def test_no_texts_give_no_words():
    assert proposed({}) == proposed({None: 2, "?": 2, "routine service": 2}) == {}


def test_words_survive_the_project_file_and_do_not_refit_a_component():
    words = {'a "b" \\ c': ("a/c", "шланг"), "x.y": ("]",)}
    settings = Settings.model_validate(tomllib.loads(words_as_toml(words)))
    assert settings.words == words
    assert settings.for_component("x.y") == Settings().for_component("x.y")
