package client

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strconv"
	"strings"

	"passalong/internal/protocol/ids"
)

const (
	// PassScheme starts the Authorization header that holds a pass, in unpadded URL-safe base 64.
	PassScheme = "Passalong "
	// RefusalHeader holds the Code when the origin refuses.
	RefusalHeader = "Passalong-Refusal"
	// RangeQuery names the query parameter that stands for the Range header where a proxy drops that.
	RangeQuery = "range"
	// BytesType is the media type of sealed bytes. In the answer to a RangeQuery,
	// its parameter OffsetParameter says where they start.
	BytesType, OffsetParameter = "application/octet-stream", "offset"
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
	header := http.Header{"Authorization": {PassScheme + base64.RawURLEncoding.EncodeToString(pass)}}
	// Never both: a proxy may hold the header back, and apply it to the answer itself.
	target, byQuery := path, h.rangesDropped.Load()
	if byQuery {
		target += "?" + RangeQuery + "=" + span
	} else {
		header.Set("Range", span)
	}
	response, err := h.do(ctx, http.MethodGet, target, header, nil)
	if err != nil {
		return nil, err
	}
	body := &exactBody{ReadCloser: response.Body, left: length}
	mediaType, parameters, _ := mime.ParseMediaType(response.Header.Get("Content-Type"))
	switch {
	case response.StatusCode == http.StatusPartialContent && strings.HasPrefix(response.Header.Get("Content-Range"), fmt.Sprintf("bytes %d-", offset)):
		return body, nil
	case response.StatusCode != http.StatusOK || mediaType != BytesType:
		defer response.Body.Close()
		return nil, h.whyNoBytes(response)
	case parameters[OffsetParameter] == strconv.FormatInt(offset, 10):
		return body, nil
	case !byQuery:
		h.rangesDropped.Store(true)
		if offset == 0 && response.ContentLength == length {
			return body, nil
		}
		_ = response.Body.Close()
		return h.get(ctx, path, pass, offset, length)
	}
	// A provider of the first release knows no query, and sends everything.
	body.unranged = true
	if _, err := io.CopyN(io.Discard, response.Body, offset); err != nil {
		_ = response.Body.Close()
		return nil, Unreachable(err)
	}
	return body, nil
}

func (h *HTTP) whyNoBytes(response *http.Response) error {
	switch code := Code(response.Header.Get(RefusalHeader)); {
	case code == "" && response.StatusCode == http.StatusOK:
		return loginPage()
	case code == "":
		return h.unexpected(response)
	case code == OtherProvider:
		return KeyChanged()
	default:
		message, _ := io.ReadAll(io.LimitReader(response.Body, 500)) // the code says enough without it
		return Refused(code, "the origin refuses: "+strings.TrimSpace(string(message)))
	}
}

// IsUnranged reports whether all the bytes before those of body had to cross the link too.
func IsUnranged(body io.Reader) bool {
	b, ok := body.(*exactBody)
	return ok && b.unranged
}

// exactBody gives no more bytes than were asked for, and an error for fewer.
type exactBody struct {
	io.ReadCloser
	left     int64 // negative for all that there is
	unranged bool
}

func (b *exactBody) Read(p []byte) (int, error) {
	switch {
	case b.left < 0:
		return b.ReadCloser.Read(p)
	case b.left == 0:
		return 0, io.EOF
	}
	n, err := b.ReadCloser.Read(p[:min(int64(len(p)), b.left)])
	b.left -= int64(n)
	if errors.Is(err, io.EOF) && b.left > 0 {
		err = Unreachable(io.ErrUnexpectedEOF)
	}
	return n, err
}
