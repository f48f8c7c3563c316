// Package pack is the format of content on a stick: a provider's signed
// catalogue and sealed items, in files that FAT32 can hold. Nothing in a pack is
// trusted, since the catalogue's signature and the items' roots vouch for it all.
package pack

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strconv"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
	"passalong/internal/text/problem"
)

const (
	manifestFile = "passalong.pack"
	itemsDir     = "passalong-items"
	partsDir     = "passalong-catalog"

	format      = 1
	maxManifest = 64 << 20
	// PieceSize is the most sealed bytes in one file. FAT32 allows less than 4 GiB.
	PieceSize = 1 << 30
)

var (
	// errNotPack reports a folder with no pack in it.
	errNotPack = problem.Define("pack.missing", "there is no pack in this folder: it lacks the file passalong.pack")
	// ErrForeign reports a pack that another provider made.
	ErrForeign = problem.Define("pack.foreign", "this pack is from another provider, {name:q}")
	// ErrDamaged reports a part of a pack that is missing, cut short or changed.
	ErrDamaged = problem.Define("pack.damaged", "{what} is damaged in the pack: {cause}")
)

// A manifest is the one file that says what a pack holds.
type manifest struct {
	Format    int64  `json:"format"`
	Terms     []byte `json:"terms"` // signed: they name the provider
	Head      []byte `json:"head"`  // of the catalogue, signed
	PieceSize int64  `json:"piece_size"`
	Items     []Item `json:"items"`
}

// An Item is one version in a pack. Its title only helps to name it in a message.
type Item struct {
	Root  ids.Root `json:"root"`
	Title string   `json:"title"`
}

// A folder of FAT32 holds only some thousands of long names, so files are spread by their first two digits.
func spread(dir, name string) string { return path.Join(dir, name[:2], name) }

func partFile(hash []byte) string   { return spread(partsDir, hex.EncodeToString(hash)) }
func treeFile(root ids.Root) string { return spread(itemsDir, root.String()+".tree") }

func pieceFile(root ids.Root, piece int64) string {
	return spread(itemsDir, root.String()+"."+strconv.FormatInt(piece, 10))
}

// readManifest refuses a pack that is not provider's.
func readManifest(folder fs.FS, provider ids.Provider) (m manifest, err error) {
	data, err := readFile(folder, manifestFile, maxManifest)
	if errors.Is(err, fs.ErrNotExist) {
		return m, errNotPack
	}
	if err == nil {
		err = json.Unmarshal(data, &m)
	}
	if m.Format > format {
		return m, durable.Newer("the pack", m.Format, format)
	}
	var terms client.Terms
	if err == nil {
		terms, err = client.OpenTerms(m.Terms)
	}
	if err == nil && (m.PieceSize <= 0 || len(m.Items) > catalog.MaxItems) {
		err = errors.New("a field is out of range")
	}
	if err != nil {
		return m, ErrDamaged.Wrap(err, problem.Values{"what": "the file " + manifestFile})
	}
	if terms.Provider != provider {
		return m, ErrForeign.With(problem.Values{"name": terms.Name})
	}
	return m, nil
}

// open refuses what is no plain file, such as a pipe that would never end.
func open(folder fs.FS, name string) (fs.File, error) {
	if info, err := fs.Stat(folder, name); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a file", name)
	}
	return folder.Open(name)
}

func readFile(folder fs.FS, name string, limit int64) ([]byte, error) {
	f, err := open(folder, name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, limit+1))
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("%s is over the limit of %d MiB", name, limit>>20)
	}
	return data, err
}
