"""The instruction sets that the C is built for and run on, natively or under QEMU."""

import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

CSRC = Path(__file__).resolve().parent.parent / "csrc"
BOARDS, RUNNER = CSRC / "targets", CSRC / "runner"
LIBRARY = sorted(CSRC.glob("*.c"))
INCLUDES = tuple(f"-I{folder}" for folder in (CSRC, BOARDS, RUNNER))
FLAGS = ("-std=c99", "-O2", "-ffunction-sections", "-fdata-sections", *INCLUDES)
BARE = ("-ffreestanding", "-nostdlib")
NS_AN_INSTRUCTION = 128  # QEMU's clock advances by 2^shift ns for each
LONGEST_RUN_S = 600


@dataclass(frozen=True)
class Target:
    compiler: str
    flags: tuple[str, ...] = ()
    board: tuple[str, ...] = ()  # sources in csrc/targets
    linking: tuple[str, ...] = ()
    emulator: tuple[str, ...] = ()  # the image's path is appended
    timer_hz: int = 0
    port: Path = BOARDS / "run_vectors.c"  # the vector runner's main

    def compile(self, sources: Iterable[Path], folder: Path, *flags: str) -> list[Path]:
        sources = list(sources)
        folder.mkdir(parents=True, exist_ok=True)
        command = [self.compiler, *FLAGS, *self.flags, *flags, "-c", *sources]
        subprocess.run(command, cwd=folder, check=True)
        return [folder / f"{source.stem}.o" for source in sources]

    def link(self, parts: Sequence[Path], image: Path, *flags: str) -> Path:
        """An image of these objects or sources and the board's own."""
        board = [BOARDS / name for name in self.board]
        command = [self.compiler, *FLAGS, *self.flags, *flags, *parts, *board, *self.linking]
        subprocess.run([*command, "-Wl,--gc-sections", "-o", image], check=True)
        return image

    def runner(self, folder: Path, *flags: str) -> Path:
        """The vector runner's image. The flags are for the library."""
        programs = [path for path in sorted(RUNNER.glob("*.c")) if path.name != "host.c"]
        library = self.compile(LIBRARY, folder, *flags)
        return self.link([*library, *programs, self.port], folder / "runner")

    def binutil(self, name: str, *arguments: str | Path) -> str:
        tool = self.compiler.removesuffix("gcc") + name
        return subprocess.check_output([tool, *arguments], text=True)

    def run(self, image: Path) -> str:
        return subprocess.check_output(
            [*self.emulator, image], stdin=subprocess.DEVNULL, text=True, timeout=LONGEST_RUN_S
        )

    def instructions(self, ticks: float) -> float:
        return ticks / self.timer_hz * 1e9 / NS_AN_INSTRUCTION


def _cortex(cpu: str, board: str, machine: str, timer_hz: int) -> Target:
    emulator = (
        f"qemu-system-arm -M {machine} -display none -monitor none -serial none "
        "-semihosting-config enable=on,target=native -icount shift=7 -kernel"
    )
    return Target(
        "arm-none-eabi-gcc",
        (f"-mcpu={cpu}", "-mthumb", *BARE),
        ("cortex_m.c", f"{board}.c", "string.c"),
        (f"-L{BOARDS}", f"-T{board}.ld", "-lgcc"),
        tuple(emulator.split()),
        timer_hz,
    )


TARGETS = {
    "host-clang": Target("clang", port=RUNNER / "host.c"),
    "rv32": Target(
        "riscv64-unknown-elf-gcc",
        ("-march=rv32imac", "-mabi=ilp32", *BARE),
        ("riscv_linux.c", "string.c"),
        ("-Wl,--entry=board_reset,--no-relax", "-lgcc"),
        ("qemu-riscv32",),
    ),
    "big-endian-powerpc": Target(
        "powerpc-linux-gnu-gcc", ("-static",), emulator=("qemu-ppc",), port=RUNNER / "host.c"
    ),
    "cortex-m4": _cortex("cortex-m4", "mps2", "mps2-an386", 25_000_000),
    "cortex-m0": _cortex(
        "cortex-m0", "microbit", "microbit -global nrf51-soc.sram-size=32768", 16_000_000
    ),
}
