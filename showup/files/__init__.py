"""Users' files, in and out. Modules here load on demand, since some need heavy libraries."""
