"""The Install component. It starts the wheel's own installer, and it uninstalls."""

import io
import os
import re
import shutil
import tempfile
import time
import zipfile

import Grasshopper
import Rhino
import scriptcontext
from background import LEVEL, Stopping, Task, earlier_value, last_lines, stop_server, switched_on
from connection import SuncladError, home_folder, read_record, read_text, release
from process import Process, as_text
from uv import UV_FILE, StepError, extract, fetched_uv, found_uv, make_environment, uv_variables

WHEEL = re.compile(r"sunclad-(\d[^-]*)-py3-none-any\.whl$")
GET_PACKAGE = "Unpack the whole of Sunclad's zip file, and open install.ghx from that folder."


def run(component, install, uninstall, python3, path, index):
    # type: (object, bool, bool, bool, str, str) -> list
    component.Message, memory, record = "", scriptcontext.sticky, read_record()
    earlier = earlier_value(component, "install_", install)
    remove = switched_on(component, "uninstall_", uninstall)
    task, wheel = memory.get("sunclad install"), None
    if task is not None and task.outcome is not None and earlier is None:
        task = memory["sunclad install"] = None  # another definition's news
    target = as_text(Grasshopper.Folders.DefaultUserObjectFolder)
    packages = [folder for folder in package_folders() if newest_wheel(folder)]
    try:
        wheel = chosen_wheel(component, (path or "").strip().strip('"'), packages, record)
        if task is not None and task.outcome is None:
            if earlier and not install and task.stage != "Uninstalling":
                task.cancelled = True
        elif remove:
            task = memory["sunclad install"] = Task("Uninstalling", remove_all, target)
        elif install and (earlier is False or (earlier is None and is_new(wheel, record))):
            if wheel is None:
                raise SuncladError("Sunclad's .whl file was not found. " + GET_PACKAGE)
            index = (index or "").strip()
            if index and not index.startswith(("http://", "https://")):
                raise SuncladError("index_ must be an address, such as https://NAME/simple.")
            options = ["--to", target] + ["--packaged"] * bool(packages)
            if python3 is not None:
                options += ["--python3" if python3 else "--no-python3"]
            task = Task("Starting", set_up, wheel, index, options)
            memory["sunclad install"] = task
    except SuncladError as error:
        component.AddRuntimeMessage(LEVEL.Error, error.args[0])
        return [error.args[0], [], []]
    text = task.show(component)[1] if task else standing(wheel, record)
    samples = os.path.join(os.path.dirname(wheel or ""), "examples")
    lines = last_lines(os.path.join(home_folder(), "install.log"))
    return [text, lines, samples if wheel and os.path.isdir(samples) else []]


def package_folders():
    # type: () -> list
    """Return where Rhino's package manager has unpacked its packages."""
    found = Rhino.Runtime.HostUtils.GetActivePlugInVersionFolders()
    return [as_text(folder.FullName) for folder in found or ()]


def wheel_version(path):
    # type: (str) -> str
    return WHEEL.match(os.path.basename(path)).group(1)


def newest_wheel(*places):
    # type: (str) -> object
    paths = [
        os.path.join(place, name)
        for place in places
        if place and os.path.isdir(place)
        for name in os.listdir(place)
        if WHEEL.match(name)
    ]
    return max(paths, key=lambda path: release(wheel_version(path))) if paths else None


def kept_wheel(record):
    # type: (dict) -> object
    """An environment keeps a copy, so that it can be repaired without the package."""
    return newest_wheel(os.path.dirname(os.path.dirname(record.get("python", ""))))


def chosen_wheel(component, named, packages, record):
    # type: (object, str, list, dict) -> object
    beside = os.path.dirname(component.OnPingDocument().FilePath or "")
    if not named:
        return newest_wheel(beside) or newest_wheel(*packages) or kept_wheel(record)
    path = os.path.join(beside, named)
    if not (os.path.isfile(path) and WHEEL.match(os.path.basename(path))):
        raise SuncladError("wheel_: %s is no file named sunclad-VERSION-py3-none-any.whl." % path)
    return os.path.abspath(path)


def is_new(wheel, record):
    # type: (object, dict) -> bool
    """Say whether a switch that was saved while on should install."""
    if wheel is None or not record:
        return not record
    kept = kept_wheel(record)
    older = release(wheel_version(wheel)) < release(record.get("version"))
    return not (older or (kept and os.path.getsize(wheel) == os.path.getsize(kept)))


def standing(wheel, record):
    # type: (object, dict) -> str
    now = "Sunclad %s is installed." % record["version"] if "version" in record else ""
    now = now or ("An early Sunclad is installed." if record else "Sunclad is not installed.")
    if wheel is None:
        return "%s %s" % (now, GET_PACKAGE)
    return "%s Switching install_ on installs %s." % (now, wheel_version(wheel))


def set_up(task, wheel, index, options):
    # type: (Task, str, str, list) -> str
    """Build a new environment beside the one in use, which is not touched until all is well."""
    home, folder = home_folder(), None
    runtime = os.path.join(home, "runtime")
    try:
        if not os.path.isdir(runtime):
            os.makedirs(runtime)
        folder = tempfile.mkdtemp(prefix="env-", dir=runtime)
        script = unpack_installer(wheel, folder)
        task.stage = "Getting uv"
        uv = found_uv(task, runtime) or fetched_uv(task, runtime, folder, index)
        task.stage, variables = "Getting Python", uv_variables(runtime, index)
        python = make_environment(task, uv, folder, variables)
        command = [python, "-I", "-X", "utf8", script, "--uv", uv] + options
        said = followed(task, Process(command, folder, dict(variables, SUNCLAD_HOME=home)), folder)
    except Exception as error:
        try:
            raise SuncladError(explained(task, error))
        finally:
            if folder and not in_use(folder):
                remove_folder(folder)
    return "Sunclad %s is installed. Restart Rhino to see its tab. %s" % (
        wheel_version(wheel),
        said,
    )


def in_use(folder):
    # type: (str) -> bool
    return os.path.basename(folder) in read_record().get("python", "")


def unpack_installer(wheel, folder):
    # type: (str, str) -> str
    copy, script = (os.path.join(folder, own) for own in (os.path.basename(wheel), "installer.py"))
    shutil.copyfile(wheel, copy)
    try:
        extract(copy, "sunclad_grasshopper/installing/installer.py", script)
    except (zipfile.BadZipfile, KeyError) as error:
        raise StepError("%s is damaged or too old. Download Sunclad again." % wheel, repr(error))
    return script


def followed(task, child, folder):
    # type: (Task, Process, str) -> str
    """Pass on the installer's progress, and return its remarks. It stops when asked by a file."""
    switched = False
    while child.poll() is None:
        task.stage = read_text(os.path.join(folder, "progress")) or task.stage
        if task.cancelled:
            write_text(os.path.join(folder, "cancel"), "")
        if in_use(folder):  # the earlier server is stopped next
            switched, scriptcontext.sticky["sunclad"] = True, Stopping()
        time.sleep(0.1)
    if switched:
        scriptcontext.sticky.pop("sunclad", None)
    if child.poll() != 0:
        raise SuncladError(child.output() or "The installer was ended. Try again.")
    task.cancelled = False  # it came too late
    return child.output()


def explained(task, error):
    # type: (Task, Exception) -> str
    if task.cancelled:
        text = "Cancelled."
    elif isinstance(error, EnvironmentError):
        text = "A file could not be copied. Check that the disk has 3 GB free, and that you may "
        text += "write in %s (%s)." % (home_folder(), error.strerror or repr(error))
    elif isinstance(error, StepError):
        text = error.args[0]
        write_text(os.path.join(home_folder(), "install.log"), error.args[1])
    else:
        text = error.args[0] if isinstance(error, SuncladError) else repr(error)
    return text + (" The Sunclad that you had is still installed." if read_record() else "")


def write_text(path, text):
    # type: (str, str) -> None
    with io.open(path, "wb") as stream:
        stream.write(text.encode("utf-8"))


def remove_folder(folder):
    # type: (str) -> None
    if os.name == "nt":
        shutil.rmtree(folder, ignore_errors=True)
        return
    # IronPython's rmtree would follow an environment's links to the Python outside it.
    child = Process(["/bin/rm", "-rf", folder], home_folder(), {})
    while child.poll() is None:
        time.sleep(0.1)


def remove_all(task, target):
    # type: (Task, str) -> str
    """Remove what an install made, by name. Jobs, results and anything else stay."""
    home, record = home_folder(), read_record()
    runtime = os.path.join(home, "runtime")
    # The record goes first, so that no component starts the server again.
    left = remove_named(home, r"grasshopper\.(json|part)")
    stopped = not record or stop_server(task, record, home)[0]
    for folder in (os.path.join(target, "Sunclad"), record.get("components", "")):
        left += remove_named(folder, r"SC .*\.ghuser(\.part)?", then_folder=True)
    own = r"env-\w{6,8}|cache|python|lock(-journal)?|" + re.escape(UV_FILE)
    left += remove_named(runtime, own, then_folder=True)
    left += remove_named(home, r"(server|install)\.log")
    if left:
        raise SuncladError(
            "Some files are in use, such as %s. Restart the computer, and uninstall again."
            % left[0]
        )
    text = "Sunclad is uninstalled. Restart Rhino. Your jobs and results are still in %s." % home
    if any(map(newest_wheel, package_folders())):
        text += " Remove the package itself in Rhino's package manager."
    return text + ("" if stopped else " If its server is running, it ends when you log out.")


def remove_named(folder, pattern, then_folder=False):
    # type: (str, str, bool) -> list
    """Remove the entries of a folder that match, and return those that would not go."""
    if not os.path.isdir(folder):
        return []
    names = [name for name in os.listdir(folder) if re.match("(%s)$" % pattern, name)]
    paths = [os.path.join(folder, name) for name in names]
    for path in paths:
        if os.path.isdir(path):
            remove_folder(path)
        else:
            attempt(os.remove, path)
    if then_folder and not os.listdir(folder):
        attempt(os.rmdir, folder)
    return [path for path in paths if os.path.exists(path)]


def attempt(remove, path):
    # type: (object, str) -> None
    try:
        remove(path)
    except EnvironmentError:
        pass  # the caller looks at what is left
