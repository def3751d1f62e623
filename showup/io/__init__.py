"""Reading and writing users' files: booking templates, visit logs, scenario files and claims.

| Folder | Job |
| --- | --- |
| `tables` | The first steps of every reader: bytes → rows of text → a header and its data |
| `templates` | Booking templates, which `schedules` reads and `schedule_output` writes |
| `logs` | Visit logs |
| `config` | Scenario files and flags |

Import the module that you need. They are not imported here, since some load slow libraries.
"""
