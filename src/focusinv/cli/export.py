"""focusinv export."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from focusinv.cli.progress import working
from focusinv.cli.terminal import say
from focusinv.errors import InputError
from focusinv.options.option import Values, flag
from focusinv.results.folder import ALL_FILES, check_folder, staged
from focusinv.results.stored_models import StoredModels, read_models, results_folder

Writer = Callable[[Path], None]
_ONLY_FOR = {"depth": "geotiff", "level": "obj"}


def run(options: Values) -> None:
    form, out = options["to"], options["out"]
    overwrite, quiet = options.get("overwrite", False), options.get("quiet", False)
    for name, only in _ONLY_FOR.items():
        if name in options and form != only:
            raise InputError(f"{flag(name)} is for --to {only}, not {form}.")
    source = results_folder(options["folder"])
    inputs = [source / name for name in ALL_FILES]
    target = Path(os.path.realpath(out))  # Path.resolve raises on a loop of links
    is_folder = form == "geotiff" and out.suffix.lower() not in (".tif", ".tiff")
    folder, names = (target, []) if is_folder else (target.parent, [target.name])
    check_folder(folder, names, overwrite=overwrite, inputs=inputs)

    with working("Exporting", quiet=quiet):
        models = read_models(source)
        if is_folder:
            writers = _slice_writers(models, options)
            check_folder(folder, list(writers), overwrite=overwrite, inputs=inputs)
        else:
            writers = {target.name: _writer(models, options, _title(source))}
        with staged(folder, list(writers), overwrite=overwrite, inputs=inputs) as paths:
            for name, write in writers.items():
                write(paths[name])
    if not quiet:
        where = f"{len(writers):,} slices in {out}" if is_folder else out
        unknown = " No CRS is set, as the result has none." if models.crs is None else ""
        say(f"Wrote {where}.{unknown if form in ('geotiff', 'geoh5') else ''}")


def _title(folder: Path) -> str:
    # A folder's name may hold bytes that are not UTF-8.
    return Path(os.path.realpath(folder)).name.encode("utf-8", "replace").decode() or "model"


def _slice_writers(models: StoredModels, options: Values) -> dict[str, Writer]:
    from focusinv.export.geotiff import slices_of, write_geotiff

    return {
        cut.file_name: partial(write_geotiff, models=models, slices=[cut])
        for cut in slices_of(models, options.get("depth"))
    }


def _writer(models: StoredModels, options: Values, title: str) -> Writer:
    """Each format's library is imported only if it is asked for."""
    match options["to"]:
        case "geotiff":
            from focusinv.export.geotiff import slices_of, write_geotiff

            slices = slices_of(models, options.get("depth"))
            return partial(write_geotiff, models=models, slices=slices)
        case "obj":
            from focusinv.export.obj import surfaces_of, write_obj

            surfaces = surfaces_of(models, options.get("level"))
            return partial(write_obj, surfaces=surfaces, crs=models.crs)
        case "omf":
            from focusinv.export.open_mining import write_omf

            return partial(write_omf, models=models, name=title)
        case "geoh5":
            from focusinv.export.geoh5 import write_geoh5

            return partial(write_geoh5, models=models, name=title)
        case _:
            from focusinv.export.blocks import write_blocks

            return partial(write_blocks, models=models)
