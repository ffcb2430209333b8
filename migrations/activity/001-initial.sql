-- What polls and logins write. SQLite keeps these tables in a second file, so that no long transaction holds them up.

CREATE TABLE nonces (
  issued_at BIGINT NOT NULL,
  nonce_hash TEXT NOT NULL,
  PRIMARY KEY (issued_at, nonce_hash)
) WITHOUT ROWID;

-- What each reader was served, one row a day.
CREATE TABLE holds (
  feed_id INTEGER NOT NULL,
  reader TEXT NOT NULL,
  day INTEGER NOT NULL,
  name TEXT NOT NULL,
  held_order BIGINT NOT NULL,
  seen_order BIGINT NOT NULL,
  last_poll BIGINT NOT NULL,
  PRIMARY KEY (feed_id, reader, day)
);

CREATE TABLE sessions (
  session_hash TEXT PRIMARY KEY,
  user_name TEXT NOT NULL,
  password_stamp TEXT NOT NULL,
  expires_at BIGINT NOT NULL
);

CREATE TABLE request_tokens (
  token_hash TEXT PRIMARY KEY,
  sealed_secret TEXT NOT NULL,
  consumer_key TEXT NOT NULL,
  -- NULL marks an OAuth 1.0 token, which needs no verifier.
  callback TEXT,
  state TEXT NOT NULL,
  user_name TEXT,
  sealed_verifier TEXT,
  expires_at BIGINT NOT NULL
);

-- The last refusal of each consumer.
CREATE TABLE refusals (
  consumer_key TEXT PRIMARY KEY,
  problem TEXT NOT NULL,
  advice TEXT NOT NULL,
  time BIGINT NOT NULL
);

-- Authorizations at a friend that a browser has begun and not finished.
CREATE TABLE dances (
  token_hash TEXT PRIMARY KEY,
  sealed_secret TEXT NOT NULL,
  friend TEXT NOT NULL,
  session_hash TEXT NOT NULL,
  expires_at BIGINT NOT NULL
);

CREATE TABLE cache_entries (
  title TEXT NOT NULL,
  key TEXT NOT NULL,
  value TEXT NOT NULL,
  expires_at BIGINT NOT NULL,
  PRIMARY KEY (title, key)
);
