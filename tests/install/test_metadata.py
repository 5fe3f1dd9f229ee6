"""What the project says of itself in several places is the same in each, and is true."""

import email
import re
import subprocess
import sys
import zipfile

import pytest
import yaml
from course_downloads import files
from course_downloads.project import COURSE, FOLDER, ROOT, WHEEL, ZIP
from course_site import licence
from install.lowest import PROJECT, listed

import mcmclib as mc

PYTHONS = [text.split()[-1] for text in PROJECT["classifiers"] if ":: Python :: 3." in text]
PLATFORMS = [("linux", "x86_64"), ("win32", "AMD64"), ("darwin", "arm64"), ("darwin", "x86_64")]
IDENTIFIERS = {
    "CC BY 4.0": "CC-BY-4.0",
    "CC0": "CC0-1.0",
    "GPL-2": "GPL-2.0-only",
    "GPL-2 or later": "GPL-2.0-or-later",
    "GPL-3 or later": "GPL-3.0-or-later",
    "Public domain": "LicenseRef-Public-Domain",
    "Unlimited": "LicenseRef-Unlimited",
}


def read(path):
    return (ROOT / path).read_text("utf8")


@pytest.mark.parametrize("path", ["README.md", "Makefile", "docs/site.md", "requirements.txt"])
def test_the_range_of_pythons_is_that_of_the_metadata(path):
    assert set(re.findall(r"Python (3\.\d+)\sto\s(3\.\d+)", read(path))) == {
        (PYTHONS[0], PYTHONS[-1])
    }
    assert PROJECT["requires-python"] == f">={PYTHONS[0]}"


@pytest.mark.parametrize(("end", "step"), [(0, -1), (0, 0), (-1, 0), (-1, 1)])
def test_the_makefile_refuses_a_python_outside_the_range(end, step):
    (guard,) = re.findall(r"@\$\(PYTHON\) -c '(.*)'", read("Makefile"))
    minor = int(PYTHONS[end].split(".")[1]) + step
    pretend = f"import sys; sys.version_info = (3, {minor}, 1); "
    done = subprocess.run([sys.executable, "-c", pretend + guard], capture_output=True)
    assert (b"is needed" in done.stderr) == bool(done.returncode) == bool(step)


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize(("system", "machine"), PLATFORMS)
def test_a_platform_gets_one_pin_of_each_package_that_has_a_wheel_there(
    python, system, machine
):
    where = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    pins = listed(ROOT / "requirements.txt")
    names = [pin.name for pin in pins if not pin.marker or pin.marker.evaluate(where)]
    absent = {"numba", "llvmlite"} if (system, machine) == ("darwin", "x86_64") else set()
    if python == "3.15":
        absent |= {"arviz", "h5netcdf", "h5py", "xarray", "xarray-einstats"}
    assert sorted(names) == sorted({pin.name for pin in pins} - absent)


def test_nothing_advises_installing_the_library_by_name():
    advice = re.compile(r"pip3? install (-\S+ )*\\?[\"']?mcmclib(?![-\w/])")
    assert advice.search('pip install -U "mcmclib[fast]"')
    paths = [ROOT / "README.md"]
    for folder in "mcmclib", "book", "docs":
        paths += [p for p in (ROOT / folder).rglob("*") if p.suffix in (".py", ".md", ".ipynb")]
    assert [path for path in paths if advice.search(read(path))] == []


def test_the_wheel_and_the_zip_carry_the_terms_of_all_that_they_hold(tmp_path):
    files.write(tmp_path, [], ROOT)
    wheel, course = (zipfile.Path(tmp_path / FOLDER / name) for name in (WHEEL, ZIP))
    about = wheel / f"mcmclib-{PROJECT['version']}.dist-info"
    metadata = email.message_from_string((about / "METADATA").read_text("utf8"))
    terms = re.findall(r"(?m)^\| `.* \| (.+) \|$", read("data/README.md"))
    assert set(metadata["License-Expression"].split(" AND ")) == {
        "MIT",
        *(IDENTIFIERS[each] for each in terms),
    }
    for name in "LICENSE", "LICENSES/GPL-2.0.txt", "LICENSES/GPL-3.0.txt", "data/README.md":
        assert (about / "licenses" / name).read_text("utf8") == read(name)
        assert (course / COURSE / name).read_text("utf8") == read(name)


def test_the_licence_page_credits_every_table():
    text = "".join(part() for part in licence.PARTS.values())
    assert [name for name in mc.datasets.names() if f"`{name}`" not in text] == []
    assert all(marker in read(f"{licence.PAGE}.md") for marker in licence.PARTS)


def test_the_citation_names_this_version_of_this_course():
    citation, book = (yaml.safe_load(read(name)) for name in ("CITATION.cff", "_config.yml"))
    assert citation["version"] == PROJECT["version"]
    assert citation["title"] == book["title"]
    assert [author["name"].lower() for author in citation["authors"]] == [book["author"]]
