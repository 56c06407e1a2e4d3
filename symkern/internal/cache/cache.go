// Package cache keeps results on disk under a hash of everything that they
// depend on. It is best effort: any failure is a miss.
package cache

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/internal/atomicfile"
)

// Env names the folder and turns the cache on, or turns it off with "off".
const Env = "SYMKERN_CACHE"

const (
	suffix   = ".symkern-cache"
	maxBytes = 2 << 30
)

func folder() string {
	if dir := os.Getenv(Env); dir != "" && dir != "off" {
		return dir
	}
	if dir, err := os.UserCacheDir(); err == nil {
		return filepath.Join(dir, "symkern")
	}
	return ""
}

// On reports whether the cache is in use: in a GoNB cell, or if Env names a folder.
func On() bool {
	dir := os.Getenv(Env)
	return dir != "off" && (dir != "" || os.Getenv("GONB_PIPE") != "") && folder() != ""
}

// A Key collects what a result depends on.
type Key struct{ hash hash.Hash }

// NewKey returns a key that depends on the values as %#v prints them.
func NewKey(values ...any) Key {
	k := Key{sha256.New()}
	fmt.Fprintf(k.hash, "%#v", values)
	return k
}

// Floats makes the key depend on lists of numbers too.
func (k Key) Floats(lists ...[]float64) Key {
	for _, list := range lists {
		fmt.Fprintf(k.hash, "[%d]", len(list))
		for chunk := range slices.Chunk(list, 4096) {
			k.hash.Write(Encode(chunk))
		}
	}
	return k
}

// Matrices makes the key depend on matrices too, which may be nil.
func (k Key) Matrices(matrices ...*mat.Dense) Key {
	for _, m := range matrices {
		if m == nil {
			k.Floats(nil)
			continue
		}
		rows, cols := m.Dims()
		k.Floats([]float64{float64(rows), float64(cols)}, m.RawMatrix().Data[:rows*cols])
	}
	return k
}

// Sum returns the hash.
func (k Key) Sum() []byte { return k.hash.Sum(nil) }

func (k Key) path() string { return filepath.Join(folder(), hex.EncodeToString(k.Sum())+suffix) }

// Get returns what was put under k, or nil if that is missing or damaged.
func (k Key) Get() []byte {
	data, err := os.ReadFile(k.path())
	if err != nil || len(data) < sha256.Size {
		return nil
	}
	if sum := sha256.Sum256(data[sha256.Size:]); !bytes.Equal(sum[:], data[:sha256.Size]) {
		return nil
	}
	_ = os.Chtimes(k.path(), time.Time{}, time.Now()) // It only orders the eviction.
	return data[sha256.Size:]
}

// Put stores data under k, and evicts the least recently used entries past 2 GB.
func (k Key) Put(data []byte) {
	if os.MkdirAll(folder(), 0o700) != nil {
		return
	}
	sum := sha256.Sum256(data)
	_ = atomicfile.Write(k.path(), func(w io.Writer) error {
		_, err := io.Copy(w, io.MultiReader(bytes.NewReader(sum[:]), bytes.NewReader(data)))
		return err
	})
	_ = trim(maxBytes)
}

// Clear removes every entry, and nothing else in the folder.
func Clear() error { return trim(-1) }

func trim(limit int64) error {
	entries, err := os.ReadDir(folder())
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var files []fs.FileInfo
	for _, e := range entries {
		// This takes in the temporary file that a kill in mid-write leaves.
		if info, err := e.Info(); err == nil && strings.Contains(e.Name(), suffix) {
			files = append(files, info)
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, f := range files {
		if limit -= f.Size(); limit < 0 {
			err = errors.Join(err, os.Remove(filepath.Join(folder(), f.Name())))
		}
	}
	return err
}

// Encode returns the numbers' bits.
func Encode(values []float64) []byte {
	out := make([]byte, 8*len(values))
	for i, v := range values {
		binary.LittleEndian.PutUint64(out[8*i:], math.Float64bits(v))
	}
	return out
}

// Decode fills values from what Encode returned.
func Decode(values []float64, data []byte) {
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
	}
}
