-- Each user's last login, however much else the user has done since.
CREATE INDEX audit_logins ON audit (actor, action, id) WHERE action = 'login';
