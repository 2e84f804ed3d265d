"""The constants of the bodies style. They were chosen on the tuning seeds of the benchmark."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    most_bodies: int = 10
    # The search tries no more changes once it has taken this many products for a property.
    most_products: int = 6000
    # Bodies do not suit the data if they leave this share of the anomaly, by its rms. If the first
    # fit leaves that share, no better one is sought.
    most_left: tuple[float, float] = (0.25, 0.5)

    # The prior's standard deviations for a solid: of the log of each half-width, of the tangents of
    # its lean and of its top's tilt, and of each of its bends and tapers.
    size: float = 1.0
    lean: float = 0.9
    tilt: float = 0.15
    warp: float = 0.1
    # A contrast that was not given is log-normal. Its median is this many times the default
    # model's, after allowing for that model's blur, and its log has that standard deviation.
    contrast: float = 1.25
    contrast_spread: float = 0.65
    # The rock of a body varies by these shares of its contrast: at least, at first and at most. It
    # does so in lumps of half the body's size, which also stand for the shapes that no solid has.
    unevenness: tuple[float, float, float] = (0.03, 0.12, 0.5)
    # The solids' shapes take up some of that unseen, so the members' rock varies by this much more.
    hidden_unevenness: float = 0.08
    # The host has these shares of the variance that it would need alone: at least, and at first.
    host: tuple[float, float] = (1e-5, 0.003)
    # Another body must raise twice the log of the evidence by this.
    worth_a_body: float = 20


TUNING = Tuning()
