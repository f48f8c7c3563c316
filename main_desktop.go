//go:build !nogui && !android

package main

import (
	"context"

	"passalong/app"
	"passalong/internal/cli"
	"passalong/internal/protocol/client"
	_ "passalong/internal/system/locale"
	"passalong/internal/system/platform"
)

func window(ctx context.Context, opts cli.WindowOptions) error {
	if err := platform.RegisterScheme(client.AppScheme); err != nil {
		opts.Log.Warn("passalong:// links will not open this program", "error", err)
	}
	return app.Run(ctx, newDriver(), app.Options(opts))
}
