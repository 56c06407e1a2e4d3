package program

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"unicode"
)

// hashBytes is the largest file that is read. A larger one is known by its size and time.
const hashBytes = 256 << 20

// A file is one that a command names: its binary, a script, an input, or a log that it writes.
type file struct {
	word, path string
	info       fs.FileInfo // when it was hashed
	hash       string
}

// files returns the files that the words of the command name, in the working
// directory or on the PATH. It also looks within a word, as in lattice=ring.m or
// the command of sh -c.
func (c Command) files() (files []*file) {
	seen := map[string]bool{}
	for _, whole := range c.words {
		_, value, _ := strings.Cut(whole, "=")
		parts := strings.FieldsFunc(whole, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`=,;|&<>()"'`, r) })
		for _, word := range append(parts, whole, value) {
			if seen[word] {
				continue
			}
			seen[word] = true
			path := word
			if !filepath.IsAbs(word) {
				path = filepath.Join(c.dir, word)
			}
			if isRegular(path) {
				files = append(files, &file{word: word, path: path})
			}
			if path, err := exec.LookPath(word); err == nil && filepath.Base(word) == word {
				files = append(files, &file{word: "PATH/" + word, path: path})
			}
		}
	}
	return files
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// refresh brings the hash up to date, and reports whether the file was written since the last call.
func (f *file) refresh() (written bool) {
	info, err := os.Stat(f.path)
	if err != nil || !info.Mode().IsRegular() {
		written, f.info, f.hash = f.info != nil, nil, ""
		return written
	}
	if f.info != nil && os.SameFile(info, f.info) && info.Size() == f.info.Size() && info.ModTime().Equal(f.info.ModTime()) {
		return false
	}
	f.info, f.hash = info, fmt.Sprint(info.Size(), info.ModTime().UnixNano())
	if info.Size() > hashBytes {
		return true
	}
	if r, err := os.Open(f.path); err == nil {
		defer func() { _ = r.Close() }() // It was only read.
		hash := sha256.New()
		if _, err := io.Copy(hash, r); err == nil {
			f.hash = string(hash.Sum(nil))
		}
	}
	return true
}
