package daemon

import (
	"context"
	"log/slog"

	"aligw/internal/auth"
	"aligw/internal/config"
	"aligw/internal/store"
)

func (n *Node) startLogins(context.Context) error {
	n.auth = auth.New(auth.Options{Codes: n.Store, Audit: n.auditLogin})
	return n.follow(func(cfg *config.Config) error { return n.auth.Reload(cfg.Logins()) })
}

func (n *Node) auditLogin(ctx context.Context, e auth.Event) {
	action, level := store.Action("login"), slog.LevelInfo
	if e.Failure != "" {
		action, level = "login-failed", slog.LevelWarn
	}
	log := n.log.With("company", e.Company, "user", e.User, "address", e.Address, "transport", e.Transport)
	log.Log(ctx, level, string(action), "detail", e.Detail())
	actor := store.Actor{User: e.User, Address: e.Address, Transport: store.Transport(e.Transport)}
	// The login stands even so: the log has it, and the carrier is then told of our trouble in its own words.
	if err := n.Store.Audit(ctx, store.Event{Company: e.Company, Actor: actor, Action: action, Detail: e.Detail()}); err != nil {
		log.Error("login not audited", "error", err)
	}
}
