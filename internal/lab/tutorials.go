package lab

import (
	"bytes"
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

const tutorialPattern = "notebooks/*.ipynb"

// firstPage returns the path, below the server's base, that opens the first tutorial.
func (l lab) firstPage() string {
	if tutorials, _ := fs.Glob(l.source, tutorialPattern); len(tutorials) > 0 {
		return "/lab/tree/" + path.Base(tutorials[0])
	}
	return "/lab"
}

// copyTutorials adds the tutorials that are missing, and renews those that are
// still as an earlier set-up left them. It never replaces a file that the user
// has changed or made.
func (l lab) copyTutorials(ctx context.Context) error {
	if err := os.MkdirAll(l.notebooks(), 0o755); err != nil {
		return err
	}
	tutorials, err := fs.Glob(l.source, tutorialPattern)
	if err != nil {
		return err
	}
	var fresh []string
	signed := exists(l.signatures(signatureStore))
	for _, tutorial := range tutorials {
		data, err := fs.ReadFile(l.source, tutorial)
		if err != nil {
			return err
		}
		name := path.Base(tutorial)
		copied, err := l.copyTutorial(name, data)
		if err != nil {
			return err
		}
		target := filepath.Join(l.notebooks(), name)
		if current, _ := os.ReadFile(target); copied || !signed && bytes.Equal(current, data) {
			fresh = append(fresh, target)
		}
	}
	if len(fresh) == 0 {
		return nil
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
	// The record lies beside the notebooks, so that it moves with them, as in a Docker volume.
	target, record := filepath.Join(l.notebooks(), name), filepath.Join(l.notebooks(), ".shipped", name+".sha256")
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
