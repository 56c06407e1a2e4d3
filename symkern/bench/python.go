package main

import (
	"bytes"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
)

//go:embed peers/*.py
var scripts embed.FS

// pins are the versions of the packages that are measured.
var pins = map[string]string{
	"heyoka":   "7.13.2",
	"numpy":    "2.4.6",
	"pymor":    "2026.1.1",
	"scipy":    "1.17.1",
	"strupnet": "0.0.4",
	"torch":    "2.16.0",
}

// A python is the interpreter of the scratch environment.
type python struct{ program, work string }

// python returns the scratch environment, with NumPy and the packages installed.
func (b *bench) python(ctx context.Context, packages ...string) (python, error) {
	env := filepath.Join(b.scratch, "venv")
	p := python{filepath.Join(env, "bin", "python"), b.work}
	if runtime.GOOS == "windows" {
		p.program = filepath.Join(env, "Scripts", "python.exe")
	}
	if _, err := os.Stat(p.program); err != nil {
		if _, err := output(exec.CommandContext(ctx, b.interpreter, "-m", "venv", env)); err != nil {
			return p, fmt.Errorf("%w\nthe peers need Python 3.11 or later with venv; name one with -python", err)
		}
	}
	var wanted []string
	for _, name := range append(packages, "numpy") {
		wanted = append(wanted, name+"=="+pins[name])
		b.results.Peers[name] = pins[name]
	}
	stamp := filepath.Join(env, "installed-"+strings.Join(wanted, "-"))
	if _, err := os.Stat(stamp); err == nil {
		return p, nil
	}
	logf("installing %s into %s", strings.Join(wanted, " "), env)
	if _, err := output(exec.CommandContext(ctx, p.program, append([]string{"-m", "pip", "install", "--quiet"}, wanted...)...)); err != nil {
		return p, fmt.Errorf("%w\ncheck the network and the free space, or remove %s to start anew", err, env)
	}
	return p, os.WriteFile(stamp, nil, 0o644)
}

// run runs Python with the arguments, and decodes the JSON that it prints.
func (p python) run(ctx context.Context, result any, input []byte, args ...string) error {
	cmd := exec.CommandContext(ctx, p.program, args...)
	// These would keep OpenBLAS from choosing the best code for this CPU.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "OPENBLAS_CORETYPE=") || strings.HasPrefix(v, "OPENBLAS_L2_SIZE=")
	})
	cmd.Stdin = bytes.NewReader(input)
	out, err := output(cmd)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(out, result); err != nil {
		return fmt.Errorf("%s printed no result: %w", args[0], err)
	}
	return nil
}

// extract writes a script of the folder peers to a file, and returns its path.
func (p python) extract(script string) (string, error) {
	source, err := scripts.ReadFile("peers/" + script)
	if err != nil {
		return "", err
	}
	path := filepath.Join(p.work, script)
	return path, os.WriteFile(path, source, 0o644)
}

// peer runs a script of the folder peers, which reads its job as JSON.
func (p python) peer(ctx context.Context, result any, script string, job map[string]any) error {
	path, err := p.extract(script)
	if err != nil {
		return err
	}
	input, err := json.Marshal(job)
	if err != nil {
		return err
	}
	return p.run(ctx, result, input, path)
}

// output returns what cmd prints, or an error with its standard error.
func output(cmd *exec.Cmd) ([]byte, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	return out, failure(cmd, err, &stderr)
}

func failure(cmd *exec.Cmd, err error, stderr *bytes.Buffer) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w\n%s", strings.Join(cmd.Args, " "), err, bytes.TrimSpace(stderr.Bytes()))
}

func writeMatrix(path string, m *mat.Dense) error {
	var buf bytes.Buffer
	if err := npyio.Write(&buf, m); err != nil {
		return err
	}
	return os.WriteFile(path, buf.Bytes(), 0o644)
}

func readMatrix(path string) (*mat.Dense, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var m mat.Dense
	return &m, npyio.Read(bytes.NewReader(data), &m)
}

// pairFiles names the NumPy files of some starts and of their images.
type pairFiles struct {
	From string `json:"from"`
	To   string `json:"to"`
}

func (b *bench) writePairs(name string, data *symkern.Dataset) (pairFiles, error) {
	files := pairFiles{filepath.Join(b.work, name+"-from.npy"), filepath.Join(b.work, name+"-to.npy")}
	from, to := data.States()
	return files, errors.Join(writeMatrix(files.From, from), writeMatrix(files.To, to))
}
