// Package web is all that a provider shows in a browser: the front page, and the console.
package web

import (
	"context"
	"maps"
	"net/http"
	"sync"

	"passalong/internal/provider"
	"passalong/internal/provider/publishing"
	"passalong/internal/provider/web/console"
	"passalong/internal/provider/web/front"
)

// Open returns the routes for the server's Pages, and a function to call once they are served no more.
func Open(p *provider.Provider, o console.Options) (routes map[string]http.Handler, closePages func(), err error) {
	c, err := console.New(p, o)
	if err != nil {
		return nil, nil, err
	}
	routes = front.Routes(p)
	maps.Copy(routes, c.Routes())

	// The first visitor should not wait while a large catalogue is put in order, or the installers are read.
	// A failure here is that visitor's to report.
	var warming sync.WaitGroup
	ctx, stop := context.WithCancel(context.Background())
	warming.Go(func() { _, _ = p.Browse(ctx, publishing.Filter{Words: "a"}, 0, 0) })
	warming.Go(func() { _, _ = p.Installers.List(ctx, "") })
	return routes, func() {
		stop()
		warming.Wait()
		c.Close()
	}, nil
}
