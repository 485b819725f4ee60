-- Each user's last login, however much else the user has done since.
CREATE INDEX audit_logins ON audit (actor, action, id) WHERE action = 'login';

-- Each company's totals over years, without a sort.
CREATE INDEX days_company ON days (company, day, accepted, rejected, records, record_errors);
