package client

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"passalong/internal/protocol/ids"
)

const (
	// PassScheme starts the Authorization header that holds a pass, in unpadded URL-safe base 64.
	PassScheme = "Passalong "
	// RefusalHeader holds the Code when the origin refuses.
	RefusalHeader = "Passalong-Refusal"
)

// Blob returns length sealed bytes of root from offset on. The caller verifies
// them. With a negative length it reads to the end.
func (h *HTTP) Blob(ctx context.Context, pass []byte, root ids.Root, offset, length int64) (io.ReadCloser, error) {
	return h.get(ctx, BlobPath+root.String(), pass, offset, length)
}

// Tree is Blob for the hash tree of root.
func (h *HTTP) Tree(ctx context.Context, pass []byte, root ids.Root, offset, length int64) (io.ReadCloser, error) {
	return h.get(ctx, TreePath+root.String(), pass, offset, length)
}

func (h *HTTP) get(ctx context.Context, path string, pass []byte, offset, length int64) (io.ReadCloser, error) {
	if length == 0 {
		return http.NoBody, nil
	}
	span := fmt.Sprintf("bytes=%d-", offset)
	if length > 0 {
		span += fmt.Sprint(offset + length - 1)
	}
	header := http.Header{"Range": {span}, "Authorization": {PassScheme + base64.RawURLEncoding.EncodeToString(pass)}}
	response, err := h.do(ctx, http.MethodGet, path, header, nil)
	if err != nil {
		return nil, err
	}
	if response.StatusCode == http.StatusPartialContent && strings.HasPrefix(response.Header.Get("Content-Range"), fmt.Sprintf("bytes %d-", offset)) {
		if length < 0 {
			return response.Body, nil
		}
		return &exactBody{response.Body, length}, nil
	}
	defer response.Body.Close()
	switch code := Code(response.Header.Get(RefusalHeader)); code {
	case "":
		return nil, h.unexpected(response)
	case OtherProvider:
		return nil, KeyChanged()
	default:
		message, _ := io.ReadAll(io.LimitReader(response.Body, 500)) // the code says enough without it
		return nil, Refused(code, "the origin refuses: "+strings.TrimSpace(string(message)))
	}
}

// exactBody gives no more bytes than were asked for, and an error for fewer.
type exactBody struct {
	io.ReadCloser
	left int64
}

func (b *exactBody) Read(p []byte) (int, error) {
	if b.left == 0 {
		return 0, io.EOF
	}
	n, err := b.ReadCloser.Read(p[:min(int64(len(p)), b.left)])
	if b.left -= int64(n); errors.Is(err, io.EOF) && b.left > 0 {
		err = Unreachable(io.ErrUnexpectedEOF)
	}
	return n, err
}
