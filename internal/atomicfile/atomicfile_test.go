package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantText(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("the file holds %.20q, not %q: %v", got, want, err)
	}
}

func TestOldFileStaysUntilTheNewOneIsWhole(t *testing.T) {
	dir := t.TempDir()
	path, full := filepath.Join(dir, strings.Repeat("n", 250)), errors.New("the disk is full")
	check(t, Write(path, text("old")))
	err := Write(path, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		wantText(t, path, "old") // as a kill here would leave it
		return errors.Join(err, full)
	})
	if left, _ := os.ReadDir(dir); !errors.Is(err, full) || len(left) != 1 {
		t.Errorf("the error is %v, and the folder holds %v", err, left)
	}
	wantText(t, path, "old")
	check(t, Write(path, text("new")))
	wantText(t, path, "new")
}

func TestLinksAndPermissionsAreKept(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix permissions and links")
	}
	dir := t.TempDir()
	path, link, usual := filepath.Join(dir, "file"), filepath.Join(dir, "link"), filepath.Join(dir, "usual")
	mode := func(path string) os.FileMode {
		info, err := os.Stat(path)
		check(t, err)
		return info.Mode()
	}
	check(t, errors.Join(Write(path, text("old")), os.WriteFile(usual, nil, 0o666)))
	if mode(path) != mode(usual) {
		t.Errorf("a new file has the mode %v; the umask gives %v", mode(path), mode(usual))
	}
	check(t, errors.Join(os.Chmod(path, 0o660), os.Symlink(path, link), Write(link, text("new"))))
	if wantText(t, path, "new"); mode(path) != 0o660 {
		t.Errorf("the mode became %v", mode(path))
	}
}
