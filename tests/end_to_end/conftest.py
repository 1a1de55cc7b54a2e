from host.monitoring.conftest import backup, carer, db

__all__ = ["backup", "carer", "db"]
