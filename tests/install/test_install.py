"""`cmake --install`, the Debian package, and what is said of missing packages. All reuse the one build."""

import gzip
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from program import PROGRAM, ROOT, dunlin

BUILD = PROGRAM.parent
on_debian = pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="this is not Debian")


def output(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def linked_packages(binary):
    """Without the C and C++ runtimes, and LAPACK, which any of several packages provides."""
    names = re.findall(r"NEEDED +(\S+)", output("objdump", "-p", binary))
    names = [name for name in names if not re.match(r"ld-|lib(c|m|gcc_s|stdc\+\+|lapack|blas)\.", name)]
    owners = output("dpkg-query", "--search", *(f"*-linux-gnu/{name}" for name in names))
    return {line.split(":")[0] for line in owners.splitlines()}


def test_the_examples_build_against_a_moved_install(tmp_path):
    output("cmake", "--install", BUILD, "--prefix", tmp_path / "first", "--component", "library")
    prefix = (tmp_path / "first").rename(tmp_path / "second")
    project = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    # One of them links every object, so that no function lacks a library.
    whole = "-Wl,--whole-archive $<TARGET_FILE:dunlin::dunlin> -Wl,--no-whole-archive"
    with (project / "CMakeLists.txt").open("a") as file:
        file.write(f"target_link_options(example_navigate PRIVATE {whole})\n")
    output("cmake", "-S", project, "-B", tmp_path / "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    commands = output("cmake", "--build", tmp_path / "build", "--verbose")
    assert "--whole-archive" in commands and str(ROOT) not in commands
    assert "started" in output(tmp_path / "build/example_navigate")
    assert "goal_reached" in output(tmp_path / "build/example_fly_indoors")

    headers = [header.read_text() for header in (prefix / "include/dunlin").iterdir()]
    included = {name for text in headers for name in re.findall(r'#include ["<](.*)[">]', text)}
    assert all(re.fullmatch(r"[a-z_]+", name) or (prefix / "include" / name).exists() for name in included)


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    """Unpacked, with its control files in DEBIAN."""
    folder = tmp_path_factory.mktemp("package")
    quickly = os.environ | {"DPKG_DEB_COMPRESSOR_TYPE": "none"}
    deb = output(ROOT / "packaging/deb.sh", BUILD, folder, env=quickly).strip()
    output("dpkg-deb", "--raw-extract", deb, folder / "root")
    return folder / "root"


@on_debian
def test_the_package_names_what_the_program_needs(package):
    control = dict(
        re.findall(r"^([A-Z][\w-]+): (.*)", (package / "DEBIAN/control").read_text(), re.MULTILINE)
    )
    program = package / "usr/bin/dunlin"
    assert output(program, "--version").split() == ["dunlin", control["Version"]]
    assert linked_packages(program) | {"proj-data"} <= set(re.split(r"[ ,]+", control["Depends"]))
    assert "libgdal" in control["Recommends"] and "ffmpeg" in control["Recommends"]
    assert "gstreamer" in control["Suggests"]


@on_debian
def test_the_package_has_its_service_and_notices(package):
    assert "ExecStart=/usr/bin/dunlin" in (package / "lib/systemd/system/dunlin.service").read_text()
    assert not (package / "etc").exists()
    assert "Apache-2.0" in (package / "usr/share/doc/dunlin/copyright").read_text()
    assert "three.js" in (package / "usr/share/doc/dunlin/notices/three.txt").read_text()
    assert "GPS2_TYPE" in (package / "usr/share/dunlin/parameters/arducopter-outdoors.parm").read_text()


def completions(script: Path, *words):
    call = """
        compopt() { echo "<$2>"; }
        source "$0"
        COMP_WORDS=(dunlin "$@") COMP_CWORD=$#
        _dunlin dunlin "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[@]}"
    """
    return output("bash", "-c", call, script, *words).split()


@on_debian
def test_the_manual_and_the_completions_have_every_option(package):
    bash = package / "usr/share/bash-completion/completions/dunlin"
    zsh = (package / "usr/share/zsh/vendor-completions/_dunlin").read_text()
    manual = gzip.decompress((package / "usr/share/man/man1/dunlin.1.gz").read_bytes()).decode()
    sections = {text.split()[0]: text for text in re.sub(r"\\&|\\(?=-)", "", manual).split(".SS ")[1:]}
    commands = re.findall(r"^  ([a-z]+) ", dunlin("--help").stdout, re.MULTILINE)
    assert "run" in commands and list(sections) == commands
    for command in commands:
        options = re.findall(r"^  (--[a-z0-9-]+)", dunlin(command, "--help").stdout, re.MULTILINE)
        assert completions(bash, command, "--") == ["--help", *options]
        assert all(f"\\fB{option}\\fR" in sections[command] and f"{option}[" in zsh for option in options)
    assert completions(bash, "ru") == ["run"]
    assert completions(bash, "eval", "a", "b", "--align", "s") == ["se3", "sim3"]
    assert completions(bash, "run", "--out", "") == ["<dirnames>"]
    assert completions(bash, "run", "--no-gnss", "") == ["<default>"]


@on_debian
def test_a_build_names_the_packages_that_are_missing(tmp_path):
    (tmp_path / "status").touch()  # a database in which nothing is installed
    command = ["cmake", "-S", ROOT, "-B", tmp_path / "build"]
    result = subprocess.run(command, env=os.environ | {"DPKG_ADMINDIR": str(tmp_path)}, capture_output=True)
    assert result.returncode != 0
    assert re.search(rb"sudo apt-get install .*libceres-dev .*libhwy-dev", result.stderr)


@on_debian
def test_the_module_names_every_library_that_it_links():
    from dunlin._load import LIBRARIES, native

    assert linked_packages(native.__file__) <= set(LIBRARIES.split())
