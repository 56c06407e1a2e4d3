package main

import (
	"fmt"

	"github.com/symkern/go-symkern/internal/lab"
)

type labCmd struct {
	SetupOnly bool `help:"Install, but do not start JupyterLab."`
	Port      int  `placeholder:"N" help:"The port to serve on. The default is the first free one from 8888."`
}

func (labCmd) Help() string {
	return `The first start needs Go, Python and the network. If it fails, run it again: it resumes.
The token in the address is $JUPYTER_TOKEN, or else a new random one.

Examples:

	symkern lab
	symkern lab --port 9000`
}

func (c labCmd) Validate() error {
	if c.Port < 0 || c.Port > 65535 {
		return fmt.Errorf("there is no port %d; give --port a number from 1 to 65535", c.Port)
	}
	return nil
}

func (c labCmd) Run(e *env) error {
	return lab.Run(e.ctx, lab.Options{SetupOnly: c.SetupOnly, Port: c.Port, Stdout: e.stdout, Stderr: e.stderr})
}
