"""Whether a folder is on a network file system, as far as the system readily tells."""

from pathlib import Path

MOUNTS = Path("/proc/mounts")
NETWORK_TYPES = ("nfs", "cifs", "smb", "9p", "ceph", "lustre", "fuse.glusterfs", "fuse.sshfs")


def is_on_network(folder: Path) -> bool:
    folder = folder.resolve()
    # Windows resolves a mapped drive to its \\server\share form.
    if folder.drive.startswith("\\\\"):
        return True
    try:
        lines = MOUNTS.read_text(errors="replace").splitlines()
    except OSError:
        return False
    types = {
        Path(point.replace("\\040", " ")): kind for _, point, kind, *_ in map(str.split, lines)
    }
    nearest = next((types[path] for path in (folder, *folder.parents) if path in types), "")
    return nearest.startswith(NETWORK_TYPES)
