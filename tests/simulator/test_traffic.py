"""The scramblers, and what is sent on the two bands."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from watched_designs import PAPER, STEALTH

import ncfffd
from ncfffd import Dave, InputError
from ncfffd.simulator.scramblers import Keystream, scrambler
from ncfffd.simulator.traffic import Traffic

import oracle
from support import near


def traffic(design, scheme="gold", *arguments, **settings):
    return Traffic(design, scheme, np.random.default_rng(0), *arguments, **settings)


def test_the_keystream_is_shake_256_of_the_key_and_a_counter():
    message = b"ncfffd keystream" + bytes([0] * 7 + [5] + [0] * 7 + [2]) + "clé".encode()
    expected = "".join(f"{byte:08b}" for byte in hashlib.shake_256(message).digest(8))
    assert "".join(map(str, Keystream("clé", 5)(64, 2 * 2**15))) == expected


@given(st.integers(0, 2**40), st.integers(0, 70_000), st.integers(0, 70_000))
def test_the_keystream_has_random_access(start, skipped, count):
    stream = Keystream(b"\0", 1)
    assert np.array_equal(stream(count, start + skipped), stream(skipped + count, start)[skipped:])


def test_only_a_key_or_a_seed_makes_the_keystream_repeat():
    def bits(**settings):
        return traffic(STEALTH, **settings).take(200).dummy.tolist()

    assert bits() != bits()
    assert bits(seed=1) == bits(seed=1) != bits(seed=2)
    assert bits(key="a", seed=1) == bits(key=b"a") != bits(key="b")


@pytest.mark.parametrize(
    ("name", "key"), [("gold", "hush"), ("keystream", ""), ("keystream", ["hush"])]
)
def test_a_key_that_cannot_be_used_is_refused_without_being_shown(name, key):
    with pytest.raises(InputError, match="key") as caught:
        scrambler(name, 1, key)
    assert "hush" not in str(caught.value) + repr(Keystream("hush", 1))


def test_the_jammed_band_carries_real_gold_bits():
    source = traffic(PAPER, "gold", 162)
    power = np.concatenate([source.take(count).dave_ab for count in (7, 993)])
    np.testing.assert_array_equal(power > 0.5, oracle.gold(162, 1000))


def test_before_the_attack_charlie_sends_his_cover():
    block = traffic(STEALTH, "before").take(500)
    cover = np.array(ncfffd.point_to_point(4, 25, 8).energies)
    assert set(block.symbols) == {1, 2, 3, 4}
    np.testing.assert_array_equal(block.charlie_cb, cover[block.symbols - 1])
    np.testing.assert_array_equal(block.alice_ab, block.bits)


def test_the_users_own_data_keeps_its_order_under_delay():
    bits, symbols = np.random.default_rng(1).integers(2, size=(2, 50))
    rows = iter(zip(bits, symbols + 1, strict=True))
    source = traffic(
        replace(PAPER, delay=3), data=lambda count: np.array([next(rows) for _ in range(count)]).T
    )
    blocks = [source.take(count) for count in (2, 38)]
    for name, expected in (("bits", bits[:40]), ("symbols", symbols[:40] + 1)):
        np.testing.assert_array_equal(np.hstack([getattr(b, name) for b in blocks]), expected)
    np.testing.assert_array_equal(np.hstack([b.alice_cb > 0 for b in blocks]), bits[3:43])


@pytest.mark.parametrize(
    "channel", [{}, {"correlation": 0.8}, {"noise_error_db": 6, "gain_error_db": 4}]
)
def test_bobs_samples_give_the_exact_error_rate(channel):
    design = replace(STEALTH, scenario=replace(STEALTH.scenario, nc=2, **channel))
    source, count = traffic(design), 100_000
    block = source.take(count)
    bits, symbols = design.demodulate(source.samples(block, "bob"))
    rate, sep = np.mean((bits != block.bits) | (symbols != block.symbols)), design.errors.sep
    assert rate == pytest.approx(sep, abs=4 * (sep / count) ** 0.5)


def test_daves_antennas_fade_independently():
    design = replace(STEALTH, scenario=replace(STEALTH.scenario, correlation=0.9))
    source = traffic(replace(design, dave=Dave(antennas=3)))
    block = source.take(20_000)
    gains = source.samples(block, "dave_cb") / np.sqrt(block.dave_cb)[:, None]
    np.testing.assert_allclose(gains.conj().T @ gains / len(gains), np.eye(3), atol=0.03)
    quiet = source.samples(block, "dave_ab", less_noise=0.003)[block.dummy == 0]
    assert np.mean(abs(quiet) ** 2) == near(10**-2.5 - 0.003, 0.03)


@pytest.mark.parametrize("delay", [0, 1, 7])
def test_at_equal_gains_emulation_gives_dave_the_energies_of_the_relay(delay):
    design = replace(PAPER, delay=delay, emulate=True, dave=Dave(mismatch=0))
    before, after = (traffic(design, scheme).take(2000) for scheme in ("before", "gold"))
    np.testing.assert_allclose(before.dave_cb, after.dave_cb, 1e-14)
    assert not before.alice_cb.any()
    assert np.mean(before.alice_ab == before.bits) == near(0.5, 0.1)
