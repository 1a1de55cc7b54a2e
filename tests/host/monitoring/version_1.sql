-- A database of format 1. Every later Ictus must open it, so this file never changes.
PRAGMA application_id = 1229149267;
PRAGMA user_version = 1;
CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL, kind TEXT NOT NULL, detail TEXT NOT NULL, code INTEGER NOT NULL,
    source TEXT NOT NULL, simulated INTEGER NOT NULL, port TEXT NOT NULL,
    log TEXT, number INTEGER, boot INTEGER, uptime REAL, received REAL NOT NULL,
    verdict INTEGER, note TEXT NOT NULL, seizure_before REAL, seizure_length REAL,
    UNIQUE (log, number)
);
CREATE TABLE notices (
    event INTEGER NOT NULL REFERENCES events, notifier TEXT NOT NULL, delivered INTEGER NOT NULL,
    PRIMARY KEY (event, notifier)
);
CREATE TABLE recordings (
    path BLOB PRIMARY KEY, log TEXT NOT NULL, boot INTEGER NOT NULL,
    uptime REAL NOT NULL, pace REAL NOT NULL, seconds REAL
);
CREATE TABLE marks (
    recording BLOB NOT NULL REFERENCES recordings,
    onset REAL NOT NULL, duration REAL NOT NULL, type TEXT NOT NULL
);
INSERT INTO events VALUES
    (1, NULL, 'boot', 'power-up', 1, 'device', 0, 'COM', 'ab12', 1, 3, 0, 1800000000, NULL, '', NULL, NULL),
    (2, 1800000060.25, 'alarm', '', 0, 'device', 0, 'COM', 'ab12', 2, 3, 60.5, 1800000061, 1, 'tonic', 8, 40),
    (3, 1800000100, 'alarm', '', 0, 'device', 1, 'sim', 'cd34', 1, 1, 54, 1800000100, NULL, '', NULL, NULL);
INSERT INTO notices VALUES (2, '0011223344556677', 1);
INSERT INTO recordings VALUES (CAST('/gone/night_eeg.edf' AS BLOB), 'ab12', 3, 10, 1, 3600);
INSERT INTO marks VALUES (CAST('/gone/night_eeg.edf' AS BLOB), 42.5, 40, 'sz');
