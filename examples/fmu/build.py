"""Builds single_track.fmu: `python build.py [2|3]`. It needs FMPy and a C compiler (`cc`, or the one in CC)."""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import fmpy

HERE = Path(__file__).resolve().parent
NAME = "single_track"
OUTPUTS = ("yaw_rate", "side_slip", "speed", "force_f", "force_r", "angle", "angle_rate", "lateral_acceleration")
PARAMETERS = {"J_z": 6000, "K_f": 9.53, "K_r": 18.78, "omega_s": 17, "d_s": 0.75, "v": 13.89}
VARIABLES = (
    *((name, {"causality": "output"}, {}) for name in OUTPUTS),
    ("command", {"causality": "input"}, {"start": "0"}),
    *((name, {"causality": "parameter", "variability": "fixed"}, {"start": str(x)}) for name, x in PARAMETERS.items()),
)


def description(version):
    token = {"guid" if version == 2 else "instantiationToken": NAME}
    root = Element("fmiModelDescription", fmiVersion=f"{version}.0", modelName=NAME, **token)
    SubElement(root, "CoSimulation", modelIdentifier=NAME, canHandleVariableCommunicationStepSize="true")
    variables, structure = SubElement(root, "ModelVariables"), SubElement(root, "ModelStructure")
    for reference, (name, role, start) in enumerate(VARIABLES):
        attributes = {"name": name, "valueReference": str(reference), **role}
        if version == 2:
            SubElement(SubElement(variables, "ScalarVariable", attributes), "Real", start)
        else:
            SubElement(variables, "Float64", attributes | start)
    if version == 3:
        SubElement(variables, "Float64", name="time", valueReference=str(len(VARIABLES)), causality="independent")
    for kind in ("Output", "InitialUnknown"):
        group = SubElement(structure, f"{kind}s") if version == 2 else structure
        for reference in range(len(OUTPUTS)):
            if version == 2:
                SubElement(group, "Unknown", index=str(reference + 1))
            else:
                SubElement(group, kind, valueReference=str(reference))
    return tostring(root, encoding="utf-8", xml_declaration=True)


def build(target, version):
    platform = fmpy.platform if version == 2 else fmpy.platform_tuple
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(target, "w") as unit:
        library = Path(scratch) / f"{NAME}{fmpy.sharedLibraryExtension}"
        options = ["-O2", "-shared", "-fPIC", f"-DFMI={version}", "-o", library]
        subprocess.run([os.environ.get("CC", "cc"), *options, HERE / f"{NAME}.c", "-lm"], check=True)
        unit.write(library, f"binaries/{platform}/{library.name}")
        unit.writestr("modelDescription.xml", description(version))


if __name__ == "__main__":
    build(Path(f"{NAME}.fmu"), int(sys.argv[1]) if len(sys.argv) > 1 else 3)
