"""A note pad. A cold start builds its database, and a warm one only queries it."""

from __future__ import annotations

import sqlite3
from functools import partial
from itertools import product
from typing import cast

from processes.app import Activity, Application, Bundle, Button, Column, Intent, Text

EDIT_REQUEST = 1
_VERBS = ("Buy", "Fix", "Find", "Clean", "Paint", "Return", "Measure", "Label")
_THINGS = ("the lamp", "a ladder", "the bicycle", "two chairs", "the kettle", "a rug", "the gate")
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class NotesApp(Application):
    def on_create(self) -> None:
        self._database = sqlite3.connect(":memory:")
        self._database.execute("CREATE TABLE notes (text TEXT PRIMARY KEY)")
        for verb, thing, day in product(_VERBS, _THINGS, _DAYS):
            self.add(f"{verb} {thing} on {day}")

    def add(self, text: str) -> None:
        self._database.execute("INSERT OR REPLACE INTO notes VALUES (?)", (text,))

    def count(self) -> int:
        return int(self._database.execute("SELECT count(*) FROM notes").fetchone()[0])

    def newest(self, limit: int) -> list[str]:
        query = "SELECT text FROM notes ORDER BY rowid DESC LIMIT ?"
        return [text for (text,) in self._database.execute(query, (limit,))]


class List(Activity):
    def on_create(self, saved_instance_state: Bundle | None) -> None:
        super().on_create(saved_instance_state)
        self._show()
        self.report_fully_drawn()

    def on_activity_result(self, request_code: int, result_code: int, data: Intent | None) -> None:
        if request_code == EDIT_REQUEST and result_code == self.RESULT_OK:
            self._show()

    def _show(self) -> None:
        app = cast(NotesApp, self.get_application())
        rows = [Button(text, partial(self._edit, text)) for text in app.newest(5)]
        new = Button("New note", partial(self._edit, "Note"), id="new")
        self.set_content_view(Column(Text(f"{app.count()} notes"), new, *rows))

    def _edit(self, text: str) -> None:
        intent = Intent(component=self.component_for(".Editor"), extras={Intent.EXTRA_TEXT: text})
        self.start_activity_for_result(intent, EDIT_REQUEST)


class Editor(Activity):
    """Its draft outlives a rotation, and the death of the process."""

    def on_create(self, saved_instance_state: Bundle | None) -> None:
        super().on_create(saved_instance_state)
        source = saved_instance_state or self.get_intent().extras
        self._set_draft(str(source.get(Intent.EXTRA_TEXT, "Note")))

    def on_save_instance_state(self, out_state: Bundle) -> None:
        out_state[Intent.EXTRA_TEXT] = self._draft

    def _set_draft(self, text: str) -> None:
        self._draft = text
        stress = Button("Add !", partial(self._set_draft, text + "!"), id="stress")
        self.set_content_view(Column(Text(text), stress, Button("Save", self._save, id="save")))

    def _save(self) -> None:
        cast(NotesApp, self.get_application()).add(self._draft)
        self.set_result(self.RESULT_OK)
        self.finish()
