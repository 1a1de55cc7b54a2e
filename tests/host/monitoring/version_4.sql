-- A database of format 4. Every later Ictus must open it, so this file never changes.
PRAGMA application_id = 1229149267;
PRAGMA user_version = 4;
CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL, kind TEXT NOT NULL, detail TEXT NOT NULL, code INTEGER NOT NULL,
    source TEXT NOT NULL, simulated INTEGER NOT NULL, port TEXT NOT NULL,
    log TEXT, number INTEGER, boot INTEGER, uptime REAL, received REAL NOT NULL,
    verdict INTEGER, note TEXT NOT NULL, seizure_before REAL, seizure_length REAL,
    wearer TEXT NOT NULL DEFAULT '', channels TEXT NOT NULL DEFAULT '', seconds REAL, alarm_id INTEGER,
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
CREATE TABLE coverage (
    id INTEGER PRIMARY KEY, start REAL NOT NULL, end REAL NOT NULL, state TEXT NOT NULL,
    log TEXT, wearer TEXT NOT NULL, simulated INTEGER NOT NULL, stopped INTEGER NOT NULL
);
INSERT INTO events VALUES
    (1, 1800000060, 'alarm', '', 0, 'device', 0, 'COM', 'ab12', 1, 3, 60, 1800000060, 0, 'chewing', NULL, NULL, 'Sam', '', NULL, NULL),
    (2, 1800000090, 'alarm_end', '', 0, 'device', 0, 'COM', 'ab12', 2, 3, 90, 1800000090, NULL, '', NULL, NULL, 'Sam', '', 30, 1),
    (3, 1800000200, 'fault', 'flat', 8, 'device', 0, 'COM', 'ab12', 3, 3, 200, 1800000200, NULL, '', NULL, NULL, 'Sam', 'F7-T7,T7-P7', NULL, NULL);
INSERT INTO coverage VALUES
    (1, 1800000000, 1800000100, 'watched', 'ab12', 'Sam', 0, 0),
    (2, 1800000100, 1800000200, 'warming_up', 'ab12', 'Sam', 0, 0),
    (3, 1800000200, 1800000300, 'no_signal', 'ab12', 'Sam', 0, 0),
    (4, 1800000300, 1800000400, 'no_link', 'ab12', 'Sam', 0, 0),
    (5, 1800000400, 1800000500, 'suspended', 'ab12', 'Sam', 0, 1);
CREATE TABLE kept_eeg (
    log TEXT NOT NULL, number INTEGER NOT NULL, boot INTEGER NOT NULL, uptime REAL NOT NULL,
    seconds REAL NOT NULL, labels TEXT NOT NULL, data BLOB NOT NULL, UNIQUE (log, number)
);
CREATE INDEX kept_eeg_by_time ON kept_eeg (log, boot, uptime);
INSERT INTO events (kind, detail, code, source, simulated, port, log, number, boot, uptime, received, note)
VALUES ('mark', 'by the button', 0, 'device', 0, 'USB', 'kept', 1, 1, 15.0, 1790000000.0, '');
INSERT INTO kept_eeg VALUES ('kept', 2, 1, 14.626, 0.512, 'F7-T7',
    X'010101000e00000072020400049fad69454221557904bbfbcecd78682341047275d9bdbdbf8a5c0453235244aadadebe');
ALTER TABLE events ADD seizure_type TEXT NOT NULL DEFAULT '';
ALTER TABLE events ADD removed INTEGER NOT NULL DEFAULT 0;
CREATE INDEX events_by_uptime ON events (log, boot, uptime);
ALTER TABLE recordings ADD start REAL;
INSERT INTO events (time, kind, detail, code, source, simulated, port, received, verdict, note, seizure_before, wearer, seizure_type, removed)
VALUES (1800003000, 'mark', '', 0, 'carer', 0, '', 1800009000, 1, '5 mg', 0, 'Sam', 'Focal', 0),
    (1800004000, 'note', '', 0, 'carer', 0, '', 1800009000, NULL, 'a slip', NULL, 'Sam', '', 1);
