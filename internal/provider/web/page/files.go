package page

import (
	"bytes"
	"embed"
	"fmt"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"

	"passalong/internal/protocol/wire"
)

//go:embed assets
var assetFiles embed.FS

// AssetPattern is the route of [ServeAsset].
const AssetPattern = "GET /assets/{version}/{name}"

// Forever is the Cache-Control of what never changes under its address.
const Forever = "public, max-age=31536000, immutable"

var assetTypes = map[string]string{".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".png": "image/png"}

// assetVersion changes when any of the assets does.
var assetVersion = sync.OnceValue(func() string {
	names, _ := fs.Glob(assetFiles, "assets/*") // the pattern is valid
	var all []byte
	for _, name := range names {
		data, _ := assetFiles.ReadFile(name) // it is embedded
		all = append(all, data...)
	}
	return fmt.Sprintf("%x", wire.Sum(all)[:4])
})

// ServeAsset answers with a style sheet, a script or the logo.
func ServeAsset(w http.ResponseWriter, r *http.Request) {
	data, err := assetFiles.ReadFile("assets/" + r.PathValue("name"))
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", assetTypes[path.Ext(r.PathValue("name"))])
	if r.PathValue("version") == assetVersion() { // during an upgrade, another server's page may ask for another
		w.Header().Set("Cache-Control", Forever)
	}
	_, _ = w.Write(Compress(w, r, data)) // the visitor has gone
}

var compressors = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// Compress returns the body to send, in gzip if the browser takes that.
// It is not for a page with a secret, which the compressed size could give away.
func Compress(w http.ResponseWriter, r *http.Request, body []byte) []byte {
	w.Header().Add("Vary", "Accept-Encoding")
	if !strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		return body
	}
	w.Header().Set("Content-Encoding", "gzip")
	var packed bytes.Buffer
	z := compressors.Get().(*gzip.Writer)
	defer compressors.Put(z)
	z.Reset(&packed)
	_, _ = z.Write(body) // a buffer takes all
	_ = z.Close()
	return packed.Bytes()
}

// AsDownload is AsData for a file to save under a name.
func AsDownload(w http.ResponseWriter, mediaType, name string) {
	AsData(w, mediaType)
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}
