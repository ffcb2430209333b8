-- One schema serves SQLite and PostgreSQL; src/store/migrate.ts adapts it. Times are milliseconds since 1970, days are
-- UTC days since 1970, flags are 0 or 1, and a column named sealed_* is encrypted with SECRET_KEY.

CREATE TABLE meta (
  name TEXT PRIMARY KEY,
  value TEXT NOT NULL
);

CREATE TABLE feeds (
  feed_id INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  title TEXT NOT NULL,
  domain TEXT NOT NULL,
  patches INTEGER NOT NULL,
  upstream TEXT,
  sealed_upstream_headers TEXT,
  upstream_friend TEXT
);

-- See Control in src/trs/control.ts.
CREATE TABLE controls (
  feed_id INTEGER PRIMARY KEY,
  first_order BIGINT NOT NULL,
  head_order BIGINT NOT NULL,
  head_tag TEXT NOT NULL,
  base_id TEXT NOT NULL,
  base_created_at BIGINT NOT NULL,
  cutoff_order BIGINT NOT NULL,
  last_member_id BIGINT NOT NULL,
  member_count BIGINT NOT NULL,
  last_removal TEXT NOT NULL,
  corruption TEXT,
  revision BIGINT NOT NULL,
  written_at BIGINT NOT NULL
);

-- Every URI that a feed has known. A row without a member id is not a member now.
CREATE TABLE resources (
  feed_id INTEGER NOT NULL,
  uri TEXT NOT NULL,
  member_id BIGINT,
  version TEXT,
  absent INTEGER NOT NULL,
  project TEXT,
  resource_type TEXT,
  hosted INTEGER NOT NULL,
  changed_order BIGINT NOT NULL,
  confirmed_in BIGINT NOT NULL,
  PRIMARY KEY (feed_id, uri)
) WITHOUT ROWID;
CREATE INDEX members ON resources (feed_id, member_id) WHERE member_id IS NOT NULL;
CREATE INDEX project_members ON resources (feed_id, project, member_id)
  WHERE project IS NOT NULL AND member_id IS NOT NULL;

-- Orders have no gaps. The tag is random, one per transaction, and makes the event's URI unique across restores.
CREATE TABLE events (
  feed_id INTEGER NOT NULL,
  event_order BIGINT NOT NULL,
  tag TEXT NOT NULL,
  type TEXT NOT NULL,
  uri TEXT NOT NULL,
  time BIGINT NOT NULL,
  project TEXT,
  resource_type TEXT,
  patch TEXT,
  PRIMARY KEY (feed_id, event_order)
) WITHOUT ROWID;

-- Finds events by date without an index on every event.
CREATE TABLE event_days (
  feed_id INTEGER NOT NULL,
  day INTEGER NOT NULL,
  first_order BIGINT NOT NULL,
  last_order BIGINT NOT NULL,
  PRIMARY KEY (feed_id, day)
);

CREATE TABLE bases (
  feed_id INTEGER NOT NULL,
  base_id TEXT NOT NULL,
  cutoff_order BIGINT NOT NULL,
  cutoff_tag TEXT NOT NULL,
  last_member_id BIGINT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (feed_id, base_id)
);

CREATE TABLE projects (
  feed_id INTEGER NOT NULL,
  id TEXT NOT NULL,
  title TEXT NOT NULL,
  exposed INTEGER NOT NULL,
  deleted INTEGER NOT NULL,
  PRIMARY KEY (feed_id, id)
);

-- Canonical N-Triples.
CREATE TABLE hosted (
  feed_id INTEGER NOT NULL,
  uri TEXT NOT NULL,
  content TEXT NOT NULL,
  PRIMARY KEY (feed_id, uri)
);

-- Large uploads wait here, unseen, as JSON arrays of rows.
CREATE TABLE staged (
  batch TEXT NOT NULL,
  part INTEGER NOT NULL,
  feed_id INTEGER NOT NULL,
  content TEXT NOT NULL,
  PRIMARY KEY (batch, part)
);

-- In users and tokens, feeds is a JSON array of names, or NULL for every feed.
CREATE TABLE users (
  name TEXT PRIMARY KEY,
  password_hash TEXT NOT NULL,
  role TEXT NOT NULL,
  feeds TEXT,
  created_at BIGINT NOT NULL
);

CREATE TABLE tokens (
  id TEXT PRIMARY KEY,
  name TEXT NOT NULL,
  token_hash TEXT NOT NULL UNIQUE,
  role TEXT NOT NULL,
  feeds TEXT,
  created_at BIGINT NOT NULL
);

CREATE TABLE consumers (
  key TEXT PRIMARY KEY,
  name TEXT NOT NULL,
  sealed_secret TEXT NOT NULL,
  approved INTEGER NOT NULL,
  trusted INTEGER NOT NULL,
  functional_user TEXT,
  allow_oauth10 INTEGER NOT NULL,
  requested_from TEXT,
  created_at BIGINT NOT NULL,
  expires_at BIGINT
);

CREATE TABLE access_tokens (
  token_hash TEXT PRIMARY KEY,
  sealed_secret TEXT NOT NULL,
  consumer_key TEXT NOT NULL,
  user_name TEXT NOT NULL,
  expires_at BIGINT NOT NULL
);

CREATE TABLE friends (
  name TEXT PRIMARY KEY,
  rootservices TEXT NOT NULL,
  discovery TEXT NOT NULL,
  key TEXT NOT NULL,
  sealed_secret TEXT NOT NULL,
  sealed_access_token TEXT,
  created_at BIGINT NOT NULL
);

CREATE TABLE audit (
  id BIGINT PRIMARY KEY,
  time BIGINT NOT NULL,
  actor TEXT NOT NULL,
  action TEXT NOT NULL,
  subject TEXT NOT NULL,
  detail TEXT NOT NULL
);
