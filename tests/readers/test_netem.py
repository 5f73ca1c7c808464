"""netem's `40ms 4ms`, in a scenario and in a file of links."""

import pytest

from sim.errors import InputError
from sim.plan import Distribution
from sim.readers import read_topology
from sim.scenario import load


def delay_of(written):
    links = [{"between": ["a", "b"], "delay": written}]
    scenario = load({"duration": "1s", "links": links, "flows": [{"from": "a", "to": "b", "rate": "1pps"}]})
    assert load(scenario.to_dict()).plan().links == scenario.plan().links
    return scenario.plan().links[0].delay


@pytest.mark.parametrize("written", ["40ms 4ms", "40 ms ± 4 ms", "0.04s 4000usec 0%"])
def test_jitter_is_even_about_the_delay(written):
    assert delay_of(written) == Distribution("uniform", 0.036, 0.044)


def test_a_normal_distribution():
    assert delay_of("40ms 4ms distribution normal") == Distribution("normal", 0.04, 0.004)


@pytest.mark.parametrize(
    ("written", "words"),
    [("40ms 4ms 25%", "correlation"), ("4ms 40ms", "more than"), ("40ms 4ms distribution pareto", "pareto")],
)
def test_what_is_not_modelled_is_refused(written, words):
    with pytest.raises(InputError, match=words):
        delay_of(written)


@pytest.mark.parametrize(
    "text",
    [
        "a b 40ms 4ms 1gbit\nb c 30ms\n",
        "a b 40ms 4ms\nb c 30ms 1gbit\n",
        "a,b,40ms,4ms\nb,c,30ms,\n",
        "a b delay 40ms 4ms loss 1% rate 10mbit\nb c delay 30ms limit 50\n",
        "from,to,delay\na,b,40ms 4ms\nb,c,30ms\n",
    ],
)
def test_in_a_list_of_links(save, text):
    assert [e.delay for e in read_topology(save(text)).edges] == [Distribution("uniform", 0.036, 0.044), 0.03]


def test_the_other_words_of_netem(save, refusal):
    (edge,) = read_topology(save("a b delay 40ms 4ms loss 1% rate 10mbit limit 50\n")).edges
    assert (edge.loss, edge.bandwidth, edge.queue) == (0.01, 1e7, 50)
    assert "'reorder'" in refusal(read_topology, "a b delay 40ms 4ms reorder 25%\n").cause


def test_a_share_after_the_jitter_is_no_loss(refusal):
    assert "correlation" in refusal(read_topology, "a b 40ms 4ms 25%\n").cause
