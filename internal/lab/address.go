package lab

import (
	"context"
	"encoding/json"
	"net"
	"net/netip"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"time"
)

// A serverInfo is what a running Jupyter writes about itself. Settings from
// outside the lab, as in /etc/jupyter, can make it differ from what the lab asked for.
type serverInfo struct {
	Port    uint16 `json:"port"`
	BaseURL string `json:"base_url"`
	Token   string `json:"token"`
	Secure  bool   `json:"secure"`
}

// link returns the address of a page of the server, with the token.
func (s serverInfo) link(host netip.AddrPort, page string) string {
	u := url.URL{Scheme: "http", Host: host.String(), Path: path.Join("/", s.BaseURL, page)}
	if s.Secure {
		u.Scheme = "https"
	}
	if s.Token != "" {
		u.RawQuery = url.Values{"token": {s.Token}}.Encode()
	}
	return u.String()
}

// serversOn returns what servers on port have written, by file.
func (l lab) serversOn(port uint16) map[string]serverInfo {
	servers := map[string]serverInfo{}
	entries, _ := os.ReadDir(l.runtimeDir()) // Jupyter makes the folder.
	for _, entry := range entries {
		if ok, _ := filepath.Match("jpserver-*.json", entry.Name()); !ok {
			continue
		}
		var info serverInfo
		file := filepath.Join(l.runtimeDir(), entry.Name())
		if data, err := os.ReadFile(file); err == nil && json.Unmarshal(data, &info) == nil && info.Port == port {
			servers[file] = info
		}
	}
	return servers
}

// awaitServer waits until the server at address has described itself and accepts
// a connection. ok is false if ctx ends first.
func (l lab) awaitServer(ctx context.Context, address netip.AddrPort) (info serverInfo, ok bool) {
	for {
		for _, info := range l.serversOn(address.Port()) {
			if conn, err := new(net.Dialer).DialContext(ctx, "tcp", address.String()); err == nil {
				_ = conn.Close()
				return info, true
			}
		}
		select {
		case <-ctx.Done():
			return info, false
		case <-time.After(100 * time.Millisecond):
		}
	}
}
