"""Pictures of the Mandelbrot set, drawn as text. The viewer runs in a process of its own."""

from __future__ import annotations

from functools import partial

from processes.app import Activity, Bundle, Button, Column, Configuration, Intent, Text

# Each picture's centre and width.
PICTURES = {"Whole set": (-0.6, 3.0), "Valley": (-0.75 + 0.15j, 0.4), "Spire": (-1.76, 0.12)}
_SHADES = " .:-=+*#%@"
_STEPS = 40


def render(name: str, columns: int) -> Text:
    centre, width = PICTURES[name]
    rows, step = columns // 3, width / columns
    lines = (
        "".join(
            _shade(centre + complex(x - columns / 2, 2 * y - rows) * step) for x in range(columns)
        )
        for y in range(rows)
    )
    return Text("\n".join(lines))


def _shade(point: complex) -> str:
    value, steps = 0j, 0
    while steps < _STEPS and abs(value) <= 2:
        value, steps = value * value + point, steps + 1
    return _SHADES[steps * (len(_SHADES) - 1) // _STEPS]


class Album(Activity):
    def on_create(self, saved_instance_state: Bundle | None) -> None:
        super().on_create(saved_instance_state)
        tiles = [
            Column(render(name, 18), Button(name, partial(self._open, name))) for name in PICTURES
        ]
        self.set_content_view(Column(*tiles))

    def _open(self, name: str) -> None:
        self.start_activity(Intent(component=self.component_for(".Viewer"), extras={"name": name}))


class Viewer(Activity):
    """It is singleTop and handles rotation itself, so one instance shows every picture."""

    def on_create(self, saved_instance_state: Bundle | None) -> None:
        super().on_create(saved_instance_state)
        self._show()

    def on_new_intent(self, intent: Intent) -> None:
        self.set_intent(intent)
        self._show()

    def on_configuration_changed(self, new_config: Configuration) -> None:
        super().on_configuration_changed(new_config)
        self._show()

    def _show(self) -> None:
        name = str(self.get_intent().extras.get("name"))
        if name not in PICTURES:
            name = next(iter(PICTURES))
        picture = render(name, self.get_configuration().screen_width_dp // 12)
        share = Button("Share", partial(self._share, name), id="share")
        self.set_content_view(Column(Text(name), picture, share))

    def _share(self, name: str) -> None:
        extras = {Intent.EXTRA_TEXT: f"Look at {name}"}
        send = Intent(Intent.ACTION_SEND, type="text/plain", extras=extras)
        self.start_activity(Intent.create_chooser(send, f"Share {name}"))
