"""Volumes whose values are known functions of position, and files that others' libraries write."""

from pathlib import Path

import numpy as np
import pydicom
import SimpleITK as sitk
from pydicom.uid import CTImageStorage, ExplicitVRLittleEndian
from scipy.spatial.transform import Rotation

SLOPES = np.array([3.0, -5.0, 7.0])
TURN = Rotation.from_rotvec([0.05, -0.08, 0.1]).as_matrix() * [1.03, 0.97, 1.0]
OBLIQUE = Rotation.from_rotvec([0.4, -0.3, 0.5]).as_matrix() * [1, -1, 1]


def positions(image):
    """Of each voxel, by SimpleITK, as (z, y, x, 3)."""
    geometry = image.GetSize(), image.GetOrigin(), image.GetSpacing(), image.GetDirection()
    return sitk.GetArrayFromImage(sitk.PhysicalPointSource(sitk.sitkVectorFloat64, *geometry))


def with_values(like, values):
    image = sitk.GetImageFromArray(values)
    image.CopyInformation(like)
    return image


def ramp_volume(size=(40, 36, 20), spacing=(1.0, 1.2, 2.5), axes=OBLIQUE, middle=(30, -50, 80)):
    """Trilinear sampling gives its values exactly."""
    image = sitk.Image(size, sitk.sitkFloat64)
    image.SetSpacing(spacing)
    image.SetDirection(np.ravel(axes).tolist())
    image.SetOrigin((middle - axes @ (np.multiply(spacing, np.subtract(size, 1)) / 2)).tolist())
    return with_values(image, positions(image) @ SLOPES)


def within(image, count=14, seed=0, reach=0.35):
    shares = 0.5 + np.random.default_rng(seed).uniform(-reach, reach, (count, image.GetDimension()))
    indices = (shares * image.GetSize() - 0.5).tolist()
    return np.array([image.TransformContinuousIndexToPhysicalPoint(one) for one in indices])


def indices_of(image, world):
    size = image.GetDimension()
    steps = np.reshape(image.GetDirection(), (size, size)) * image.GetSpacing()
    return (world - image.GetOrigin()) @ np.linalg.inv(steps).T


def is_interior(image, world):
    indices = indices_of(image, world)
    return ((indices > 0.1) & (indices < np.subtract(image.GetSize(), 1.1))).all(axis=-1)


def turned(world, middle=(30, -50, 80)):
    return (world - middle) @ TURN.T + middle + [1.5, -1, 2]


def bent(world, height=1.5):
    return turned(world) + height * np.sin(world[..., [1, 2, 0]] / 9)


def save_fcsv(name, world, frame="LPS"):
    signs = [-1, -1, 1] if frame == "RAS" else [1, 1, 1]
    rows = [
        f"{i},{x!r},{y!r},{z!r},0,0,0,1,1,1,0,mark {chr(65 + i)},,"
        for i, (x, y, z) in enumerate((world * signs).tolist())
    ]
    head = ["# Markups fiducial file version = 4.11", f"# CoordinateSystem = {frame}"]
    Path(name).write_text("\n".join(head + rows) + "\n")
    return name


def save_table(source, target, name="points.csv"):
    axes = "xyz"[: source.shape[1]]
    header = ",".join(f"{side}_{axis}" for side in ("source", "target") for axis in axes)
    np.savetxt(name, np.hstack([source, target]), delimiter=",", header=header, comments="")
    return name


def save_slice(path, pixels, position, axes=(1, 0, 0, 0, 1, 0), spacing=(0.8, 1.1), **tags):
    """`spacing` is between columns, then between rows."""
    data = pydicom.Dataset()
    data.file_meta = pydicom.dataset.FileMetaDataset()
    data.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    data.set_pixel_data(pixels.astype(np.uint16), "MONOCHROME2", 16)
    known = {
        "SOPClassUID": CTImageStorage,
        "Modality": "CT",
        "PatientName": "Phantom^Secret",
        "PatientID": "secret-id",
        "SeriesInstanceUID": "1.2.3",
        "ImagePositionPatient": [round(float(x), 6) for x in position],
        "ImageOrientationPatient": [round(float(x), 8) for x in axes],
        "PixelSpacing": list(spacing[::-1]),
        "RescaleSlope": 1,
        "RescaleIntercept": -1024,
    }
    data.update({key: value for key, value in (known | tags).items() if value is not None})
    Path(path).parent.mkdir(exist_ok=True)
    data.save_as(path, enforce_file_format=True)


def save_series(levels=range(12), step=(0, 0, 2.0), axes=(1, 0, 0, 0, 1, 0), stem="s", **tags):
    """Its names are out of order, and each slice has its own intercept. Returns the positions."""
    across, down = np.reshape(axes, (2, 3)) * [[0.8], [1.1]]
    rows, columns = np.indices((24, 30))[..., None]
    world = []
    for count, level in enumerate(levels):
        first = np.array([-10.0, 20, 5]) + level * np.array(step)
        world.append(first + columns * across + rows * down)
        intercept = -1024 - 7 * count
        pixels = np.round(20 * (world[-1] @ SLOPES - intercept))
        own = {"RescaleSlope": 0.05, "RescaleIntercept": intercept, **tags}
        save_slice(f"series/{stem}{count * 7 % 23}", pixels, first, axes, **own)
    return np.array(world)


def assert_shows(out, moving, mapping, tolerance=1e-3):
    sources = mapping(positions(out).reshape(-1, 3))
    inside = is_interior(moving, sources)
    assert inside.mean() > 0.15
    assert np.abs(sitk.GetArrayFromImage(out).ravel() - sources @ SLOPES)[inside].max() < tolerance


def same_points(image, name="points.csv"):
    return save_table(within(image), within(image), name)


def save_bigwarp(source, target, name="landmarks.csv"):
    rows = [[f"Pt-{i}", "true", *row] for i, row in enumerate(np.hstack([source, target]))]
    Path(name).write_text("".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows))
    return name


def two_volumes():
    """A moving and a fixed one, and landmarks in the second."""
    fixed = ramp_volume((30, 34, 26), (1.3, 0.9, 1.5), np.diag([-1.0, -1, 1]))
    return ramp_volume(), fixed, within(fixed, reach=0.25)
