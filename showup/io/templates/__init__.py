"""Booking templates, or clinics' diaries. `schedules` has the public readers.

    a table → a Sheet → one day → Roles and a PatientLayout → Slots → lists → Templates

The modules use these terms:

- A *list* is the bookings of one doctor or room on the day.
- A *banner* is a row that only names a doctor, a day or a part of the day for the rows below it.
- A column's *role* is what it holds, such as the times or the show rates.
- A *patient column* is one in which people are booked, such as "Patient" or "Dr Lee".
- A *slot* is one row, or its cell in one patient column. It may be a booking, free or a break.

`reading` runs the steps. `sheet` handles merged cells and banners, and `days` keeps one day.
`roles` and `patient_columns` find what each column holds, `slots` what each cell books, and
`list_names` whose list it is on. `assembly` then builds each list, with its `breaks` and
`own_columns`, and `account` writes the notes on what was done.
"""
