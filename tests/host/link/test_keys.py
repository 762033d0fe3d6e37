import pytest

from ambula.errors import InputError
from ambula.link.keys import key_path, load_key, prove, save_key


def test_a_key_is_kept_for_its_owner_alone():
    assert load_key("0a0b0c0d") is None
    path = save_key("0a0b0c0d", bytes(range(16)))
    assert load_key("0a0b0c0d") == bytes(range(16))
    assert path.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_key_file_of_version_1_opens_however_an_editor_saved_it(encoding):
    save_key("01", bytes(16))
    text = '{"format": "ambula-key", "version": 1, "id": "01", "key": "000102030405060708090a0b0c0d0e0f"}\r\n'
    key_path("01").write_bytes(text.encode(encoding))
    assert load_key("01") == bytes(range(16))


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "not a key"), ('{"version": 1, "key": "ab"}', "not a key"), ('{"version": 2}', "Upgrade")],
)
def test_a_bad_key_file_is_named(text, message):
    save_key("01", bytes(16)).write_text(text)
    with pytest.raises(InputError, match=message):
        load_key("01")


def test_the_proof_is_aes_128():
    # The example of FIPS 197, appendix C.1.
    proof = prove(bytes(range(16)), bytes.fromhex("00112233445566778899aabbccddeeff"))
    assert proof.hex() == "69c4e0d86a7b0430d8cdb78070b4c55a"
