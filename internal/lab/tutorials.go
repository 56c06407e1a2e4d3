package lab

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

// notebooks is the folder that JupyterLab opens.
func (l lab) notebooks() string { return l.dir.Join("notebooks") }

// copyTutorials adds the tutorials, and their data, that are missing, and
// renews those that are still as an earlier set-up left them. It never
// replaces a file that the user has changed or made.
func (l lab) copyTutorials(ctx context.Context) error {
	if err := os.MkdirAll(l.notebooks(), 0o755); err != nil {
		return err
	}
	tutorials, err := fs.Sub(l.source, "notebooks")
	if err != nil {
		return err
	}
	var fresh []string
	err = fs.WalkDir(tutorials, ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() || path.Ext(name) == ".go" {
			return err
		}
		data, err := fs.ReadFile(tutorials, name)
		if err != nil {
			return err
		}
		copied, err := l.copyTutorial(name, data)
		if copied && path.Ext(name) == ".ipynb" {
			fresh = append(fresh, filepath.Join(l.notebooks(), name))
		}
		return err
	})
	if err != nil || len(fresh) == 0 {
		return err
	}
	// JupyterLab runs the scripts of saved charts only in a notebook that it trusts.
	args := append([]string{"-c", "from nbformat.sign import TrustNotebookApp as A; A.launch_instance()"}, fresh...)
	if _, err := command(ctx, string(l.dir), l.jupyterEnv(), l.dir.Python(), args...); err != nil {
		fmt.Fprintf(l.Stderr, "The tutorials will show static charts until you run them: %v\n", err)
	}
	return nil
}

func (l lab) copyTutorial(name string, data []byte) (copied bool, err error) {
	hash := func(b []byte) string { return fmt.Sprintf("%x", sha256.Sum256(b)) }
	target, record := filepath.Join(l.notebooks(), name), l.dir.Join("done", "tutorials", name)
	shipped, _ := os.ReadFile(record) // Without a record, whatever is there is the user's.
	current, err := os.ReadFile(target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return false, err
	case hash(current) == hash(data):
		return false, writeFile(record, []byte(hash(data)))
	case hash(current) != string(shipped):
		if hash(data) != string(shipped) {
			fmt.Fprintf(l.Stderr, "Keeping your %s. Rename it to get this release's tutorial beside it.\n", name)
		}
		return false, nil
	}
	if err := writeFile(target, data); err != nil {
		return false, err
	}
	return true, writeFile(record, []byte(hash(data)))
}
