package lab

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

const modulePath = "github.com/symkern/go-symkern"

// module is the folder of the source that notebooks compile against.
func (l lab) module() string { return l.dir.Join("module") }

// moduleFiles returns what a notebook needs of the source, by slash-separated path.
func (l lab) moduleFiles() (map[string][]byte, error) {
	files := map[string][]byte{}
	err := fs.WalkDir(l.source, ".", func(name string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case d.IsDir() && (d.Name() == "testdata" || name == "notebooks" || name == "internal/lab" || name == "symkern/bench"):
			return fs.SkipDir
		case !d.IsDir() && !strings.HasSuffix(name, "_test.go"):
			files[name], err = fs.ReadFile(l.source, name)
		}
		return err
	})
	return files, err
}

func digest(files map[string][]byte) string {
	h := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(files)) {
		fmt.Fprintf(h, "%q %x\n", name, sha256.Sum256(files[name]))
	}
	return fmt.Sprintf("%x", h.Sum(nil))
}

// writeModule makes the module's folder hold exactly files. The folder keeps
// its name from one release to the next, and with it Go's build cache.
func (l lab) writeModule(files map[string][]byte) error {
	for name, data := range files {
		if err := writeFile(filepath.Join(l.module(), name), data); err != nil {
			return err
		}
	}
	return fs.WalkDir(os.DirFS(l.module()), ".", func(name string, d fs.DirEntry, err error) error {
		if _, wanted := files[name]; err != nil || wanted || d.IsDir() {
			return err
		}
		return os.Remove(filepath.Join(l.module(), name))
	})
}

// goProxy returns a GOPROXY that asks the module cache before the user's own
// proxies. GoNB runs "go get" for every cell, which would otherwise look for
// this module on the network, and fail without one.
func (l lab) goProxy(ctx context.Context) (string, error) {
	out, err := command(ctx, string(l.dir), []string{"GOWORK=off"}, "go", "env", "GOMODCACHE", "GOPROXY")
	if err != nil {
		return "", err
	}
	cache, proxy, _ := strings.Cut(strings.TrimSpace(out), "\n")
	local := url.URL{Scheme: "file", Path: path.Join(filepath.ToSlash(cache), "cache", "download")}
	return local.String() + "," + proxy, nil
}

// buildLibrary does what GoNB does for a cell that imports every public
// package, so that modules, checksums and compiled packages are all cached.
func (l lab) buildLibrary(ctx context.Context) error {
	files, err := l.moduleFiles()
	if err != nil {
		return err
	}
	imports := map[string]bool{}
	for name := range files {
		dir := path.Dir(name)
		if path.Ext(name) == ".go" && !strings.Contains("/"+dir+"/", "/internal/") {
			imports[fmt.Sprintf("import _ %q\n", path.Join(modulePath, dir))] = true
		}
	}
	tmp, err := os.MkdirTemp("", "symkern-cell-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(tmp) }()
	program := "package main\n" + strings.Join(slices.Sorted(maps.Keys(imports)), "") + "func main() {}\n"
	if err := os.WriteFile(filepath.Join(tmp, "main.go"), []byte(program), 0o644); err != nil {
		return err
	}
	proxy, err := l.goProxy(ctx)
	if err != nil {
		return err
	}
	for _, args := range [][]string{
		{"mod", "init", "cell"},
		{"mod", "edit", "-replace", modulePath + "=" + l.module()},
		// Outside the workspace, this also caches the checksum database's records,
		// which a cell needs when it imports a dependency such as gonum itself.
		{"get"},
		{"work", "init", ".", l.module()},
		{"build", "-o", "cell"},
		{"list", "-m", "-e", "all"}, // What gopls asks for.
	} {
		if _, err := command(ctx, tmp, []string{"GOPROXY=" + proxy, "GOWORK="}, "go", args...); err != nil {
			return err
		}
	}
	return nil
}
