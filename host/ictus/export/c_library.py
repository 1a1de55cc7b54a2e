"""`ictus export c`: the kernels and the detector as one C file and one header."""

from pathlib import Path

from ictus.export.amalgamation import KERNELS, Amalgamation
from ictus.export.c_arrays import word_array
from ictus.export.known_answers import known_answers
from ictus.export.output import NOTICE, model_file, write_export
from ictus.model import AnyModel, load_model, name_of

_TEMPLATES = Path(__file__).with_name("templates")
_FOLDERS = ("arithmetic", "signal", "papers", "decision", "pipeline")
_ONLY_AS_C = """\
#ifdef __cplusplus
#error "Compile ictus.c as C. A C++ program includes ictus.h, and links with the result."
#endif

#include "ictus.h"

"""


def export_c(folder: str | Path, model: AnyModel | None = None) -> list[Path]:
    """Write the library, a model, an example and a CMakeLists.txt, and return their paths.

    Without a `model`, it is the shipped one.
    """
    model_header = _model_header(model or load_model())  # First, since it may be refused.
    joined = Amalgamation()
    header = joined.headers([KERNELS / "pipeline/pipeline.h", _TEMPLATES / "self_test.h"])
    sources = [path for name in _FOLDERS for path in sorted(KERNELS.glob(f"{name}/*.c"))]
    source = joined.sources([*sources, KERNELS / "device/call.c", _TEMPLATES / "self_test.c"])
    in_c = {
        "ictus.h": header,
        "ictus.c": _ONLY_AS_C + source.replace("/* KNOWN ANSWERS */\n", known_answers()),
        "ictus_model.h": model_header,
        "example.c": (_TEMPLATES / "example.c").read_text(),
    }
    files = {name: f"/* {NOTICE} */\n{text}" for name, text in in_c.items()}
    files["CMakeLists.txt"] = f"# {NOTICE}\n" + (_TEMPLATES / "CMakeLists.txt").read_text()
    return write_export(folder, {name: text.encode() for name, text in files.items()})


def _model_header(model: AnyModel) -> str:
    array = word_array("ictus_model_file", model_file(model))
    return (
        f"/* The file of {name_of(model)}, for ictus_pipeline_init. */\n"
        "#ifndef ICTUS_MODEL_FILE_H\n#define ICTUS_MODEL_FILE_H\n\n"
        f"#include <stdint.h>\n\n{array}\n#endif\n"
    )
