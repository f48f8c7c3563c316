package client

import (
	"context"
	"errors"
	"io"
	"net/http"
	"time"
)

const (
	// NewsPath answers with NewsSize bytes that change whenever a listing does.
	NewsPath = "/v1/news"
	NewsSize = 8
	// KeepIdle is how long both ends keep an unused connection. It spans the time
	// between two checks for news, so that those need no handshake.
	KeepIdle = 6 * time.Minute

	newsWait = 10 * time.Second
)

// ErrNoNews says that the provider is of a release that has no NewsPath.
var ErrNoNews = errors.New("the provider has no news route")

// News is the cheapest question that a provider answers. The answer is not
// signed: it says only whether to ask for the catalogue, which is.
func (h *HTTP) News(ctx context.Context) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, newsWait)
	defer cancel()
	response, err := h.do(ctx, http.MethodGet, NewsPath, http.Header{"User-Agent": {""}}, nil)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	news, err := io.ReadAll(io.LimitReader(response.Body, 512))
	switch {
	case response.StatusCode == http.StatusNotFound:
		return nil, ErrNoNews
	case response.StatusCode != http.StatusOK:
		return nil, h.unexpected(response)
	case err != nil:
		return nil, err
	case len(news) != NewsSize || response.Header.Get("Content-Type") != BytesType:
		return nil, loginPage()
	}
	return news, nil
}
