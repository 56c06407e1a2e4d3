package lab

import (
	"cmp"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/symkern/go-symkern/internal/labdir"
)

const (
	kernelName = "symkern"

	// signaturesEnv names another folder for Jupyter's record of the notebooks that
	// it trusts. A container keeps that in its volume, beside the notebooks.
	signaturesEnv = "SYMKERN_LAB_SIGNATURES"
)

func (l lab) runtimeDir() string { return l.dir.Join("jupyter", "data", "runtime") }

// signatures returns the path of a file of Jupyter's record of trusted notebooks.
func (l lab) signatures(name string) string {
	dir, _ := filepath.Abs(cmp.Or(os.Getenv(signaturesEnv), l.dir.Join("jupyter", "data"))) // Writing there tells of a fault.
	return filepath.Join(dir, name)
}

// The files of that record, under Jupyter's own names.
const (
	signatureStore  = "nbsignatures.db"
	signatureSecret = "notebook_secret"
)

// terminalShell returns the user's shell. Unless it is named, Jupyter may start it
// as a login shell, whose /etc/profile resets PATH.
func terminalShell() string {
	bash, _ := exec.LookPath("bash")
	return cmp.Or(os.Getenv("SHELL"), bash, "/bin/sh")
}

// jupyterEnv keeps the lab's Jupyter apart from the user's own.
func (l lab) jupyterEnv() []string {
	return []string{
		"JUPYTER_CONFIG_DIR=" + l.dir.Join("jupyter", "config"),
		"JUPYTER_DATA_DIR=" + l.dir.Join("jupyter", "data"),
		"JUPYTER_RUNTIME_DIR=" + l.runtimeDir(),
	}
}

// configure registers the kernel, whose program is gonb, and writes Jupyter's settings.
func (l lab) configure(ctx context.Context, gonb string) error {
	proxy, err := l.goProxy(ctx)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(l.signatures(""), 0o700); err != nil {
		return err
	}
	type object = map[string]any
	literal := strings.NewReplacer("$", "$$").Replace // Jupyter expands variables in a kernel's env.
	// GoNB logs much, even errors when all is well, which would bury the lab's address.
	toLog := []string{"/bin/sh", "-c", `exec "$@" >"$0" 2>&1`, l.dir.Join("jupyter", "kernel.log")}
	for path, content := range map[string]object{
		l.dir.Join("jupyter", "data", "kernels", kernelName, "kernel.json"): {
			"argv":           append(toLog, gonb, "--kernel", "{connection_file}", "--go_work", l.module()),
			"display_name":   "Go (symkern)",
			"language":       "go",
			"interrupt_mode": "message",
			"env": object{
				"PATH":        literal(l.dir.Join("bin")) + ":${PATH}",
				"GOPROXY":     literal(proxy),
				"GOWORK":      "",
				labdir.Env:    literal(string(l.dir)),
				kernelMarkEnv: "${" + runEnv + "}",
			},
		},
		l.dir.Join("jupyter", "config", "jupyter_server_config.json"): {
			"ServerApp": object{
				"root_dir": l.notebooks(), "extra_static_paths": []string{l.dir.Static()},
				"terminado_settings": object{"shell_command": []string{terminalShell()}},
			},
			"LabApp": object{"extension_manager": "readonly", "log_level": "ERROR"},
			// GoNB's only "idle" before the first cell answers a request that JupyterLab
			// ignores by default, so a kernel that is ready would show as "Initializing".
			"MappingKernelManager": object{"default_kernel_name": kernelName, "untracked_message_types": []string{}},
		},
		l.dir.Join("jupyter", "config", "jupyter_config.json"): {
			"NotebookNotary": object{"db_file": l.signatures(signatureStore), "secret_file": l.signatures(signatureSecret)},
		},
		l.dir.Join("python", "share", "jupyter", "lab", "settings", "overrides.json"): {
			"@jupyterlab/apputils-extension:notification": object{"fetchNews": "false", "checkForUpdates": false},
		},
	} {
		data, err := json.MarshalIndent(content, "", "  ")
		if err != nil {
			return err
		}
		if err := writeFile(path, data); err != nil {
			return err
		}
	}
	return nil
}
