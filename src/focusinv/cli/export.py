"""focusinv export."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from focusinv.cli.progress import working
from focusinv.cli.terminal import say
from focusinv.config.basement_options import BASEMENT
from focusinv.config.settings_file import read_options, read_stored_run
from focusinv.errors import InputError
from focusinv.export.regular import on_regular_blocks
from focusinv.options.nested import paths_in
from focusinv.options.option import Table, Values, flag
from focusinv.results.basement import basement_folder, read_surface_netcdf
from focusinv.results.folder import ALL_FILES, Earlier, check_folder, staged
from focusinv.results.stored_models import StoredModels, read_models, results_folder
from focusinv.settings import OPTIONS

Writer = Callable[[Path], None]
_ONLY_FOR = {"depth": ["geotiff"], "level": ["obj", "dxf"], "keep_layers": ["omf", "csv"]}


def run(options: Values) -> None:
    form, out = options["to"], options["out"]
    overwrite, quiet = options.get("overwrite", False), options.get("quiet", False)
    for name, only in _ONLY_FOR.items():
        if name in options and form not in only:
            raise InputError(f"{flag(name)} is for --to {' or '.join(only)}, not {form}.")
    if (source := basement_folder(options["folder"])) is not None:
        return _export_floor(source, options)
    source = results_folder(options["folder"])
    inputs = _inputs_of(source, OPTIONS)
    target = Path(os.path.realpath(out))  # Path.resolve raises on a loop of links
    is_folder = form == "geotiff" and out.suffix.lower() not in (".tif", ".tiff")
    is_resampled = form in _ONLY_FOR["keep_layers"] and not options.get("keep_layers")
    folder, names = (target, []) if is_folder else (target.parent, [target.name])
    check_folder(folder, names, overwrite=overwrite, inputs=inputs)

    with working("Exporting", quiet=quiet):
        models = read_models(source)
        blocks = on_regular_blocks(models) if is_resampled else models
        earlier = None
        if is_folder:
            writers, earlier = _slice_writers(models, options)
            check_folder(folder, list(writers), overwrite=overwrite, inputs=inputs, earlier=earlier)
        else:
            writers = {target.name: _writer(blocks, options, _title(source))}
        with staged(
            folder, list(writers), overwrite=overwrite, inputs=inputs, earlier=earlier
        ) as paths:
            for name, write in writers.items():
                write(paths[name])
    if not quiet:
        where = f"{len(writers):,} slices in {out}" if is_folder else out
        unknown = " No CRS is set, as the result has none." if models.crs is None else ""
        say(f"Wrote {where}.{unknown if form in ('geotiff', 'geoh5') else ''}")
        if blocks is not models:
            say(
                f"The layers were resampled to blocks {blocks.mesh.layer_thickness[0]:.6g} m high, "
                "with the same mass. To keep them as they are, add --keep-layers."
            )


def _export_floor(source: Path, options: Values) -> None:
    from focusinv.export.basement import floor_writers

    for name in _ONLY_FOR.keys() & options:
        raise InputError(f"{flag(name)} is for a 3D model, but {source} holds a depth to basement.")
    target, inputs = Path(os.path.realpath(options["out"])), _inputs_of(source, BASEMENT)
    writers = floor_writers(options["to"], target, *read_surface_netcdf(source / "basement.nc"))
    folder, names = next(iter(writers)).parent, [path.name for path in writers]
    overwrite = options.get("overwrite", False)
    check_folder(folder, names, overwrite=overwrite, inputs=inputs)
    with staged(folder, names, overwrite=overwrite, inputs=inputs) as paths:
        for path, write in writers.items():
            write(paths[path.name])
    if not options.get("quiet"):
        say(f"Wrote {options['out']}.")


def _inputs_of(folder: Path, table: Table) -> list[Path]:
    """The result's own files, and those that its run read, as far as its settings still say."""
    files = [folder / name for name in ALL_FILES]
    with suppress(InputError):
        path = folder / "settings.yaml"
        files += paths_in(
            read_stored_run(path)[1] if table is OPTIONS else read_options(path, table)
        )
    return files


def _title(folder: Path) -> str:
    # A folder's name may hold bytes that are not UTF-8.
    return Path(os.path.realpath(folder)).name.encode("utf-8", "replace").decode() or "model"


def _slice_writers(models: StoredModels, options: Values) -> tuple[dict[str, Writer], Earlier]:
    """More slices of one model may be added to a folder, but those of another are in the way."""
    from focusinv.export.geotiff import checksum_of, slices_in, slices_of, write_geotiff

    checksum = checksum_of(models)
    writers: dict[str, Writer] = {
        cut.file_name: partial(write_geotiff, models=models, slices=[cut], checksum=checksum)
        for cut in slices_of(models, options.get("depth"))
    }
    return writers, partial(slices_in, other_than=None if options.get("overwrite") else checksum)


def _writer(models: StoredModels, options: Values, title: str) -> Writer:
    """Each format's library is imported only if it is asked for."""
    match options["to"]:
        case "geotiff":
            from focusinv.export.geotiff import checksum_of, slices_of, write_geotiff

            slices = slices_of(models, options.get("depth"))
            return partial(
                write_geotiff, models=models, slices=slices, checksum=checksum_of(models)
            )
        case "obj":
            from focusinv.export.obj import surfaces_of, write_obj

            surfaces = surfaces_of(models, options.get("level"))
            return partial(write_obj, surfaces=surfaces, crs=models.crs)
        case "dxf":
            from focusinv.export.dxf import write_dxf
            from focusinv.export.obj import surfaces_of

            return partial(write_dxf, surfaces=surfaces_of(models, options.get("level")))
        case "omf":
            from focusinv.export.open_mining import write_omf

            return partial(write_omf, models=models, name=title)
        case "geoh5":
            from focusinv.export.geoh5 import write_geoh5

            return partial(write_geoh5, models=models, name=title)
        case _:
            from focusinv.export.blocks import write_blocks

            return partial(write_blocks, models=models)
