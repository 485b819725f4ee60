package main

import (
	"context"
	"net/http"
)

// carrierSite returns the pages for the HTTPS listener.
func (n *node) carrierSite() (http.Handler, error) { return http.NotFoundHandler(), nil }

func (n *node) startAdmin(context.Context) error { return nil }
