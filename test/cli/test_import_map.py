from shopfleet.cli.main import main
from shopfleet.files.map_file import load_map
from support.shop_files import OPENTCS, RMF, write


def test_it_writes_the_map_and_lists_what_it_found_and_lost(tmp_path, capsys):
    source, out = write(tmp_path, "plant.xml", OPENTCS), tmp_path / "map.yaml"
    picture = tmp_path / "map.png"
    assert main(["import-map", str(source), "--out", str(out), "--draw", str(picture)]) == 0
    assert len(load_map(out).nodes) == 3
    assert picture.read_bytes().startswith(b"\x89PNG")
    for text in (capsys.readouterr().out, out.read_text("utf-8")):
        assert '"Fräse 1": P3  # or P1' in text
        assert "Parking places" in text
        assert "Not carried over: curves" in text


def test_chargers_are_in_the_map_and_printed_for_the_shop_file(tmp_path, capsys):
    source, out = write(tmp_path, "nav.yaml", RMF), tmp_path / "map.yaml"
    assert main(["import-map", str(source), "--out", str(out)]) == 0
    assert load_map(out).chargers == ("v1",)
    assert "\n  chargers: [v1]\n" in capsys.readouterr().out


def test_it_does_not_overwrite_its_input(tmp_path):
    source = write(tmp_path, "plant.xml", OPENTCS)
    assert main(["import-map", str(source), "--out", str(source)]) == 2
    assert source.read_text("utf-8") == OPENTCS
