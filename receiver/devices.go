package receiver

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Device is a serial device of this computer.
type Device struct {
	Path string
	// Alias is a name that stays with the adapter when Path changes, or "" if there is none.
	Alias string
	// Product and Serial are what a USB adapter says of itself. They are known only on Linux.
	Product, Serial string
}

// aliasFolders are where udev keeps stable names, best first.
var aliasFolders = []string{"dev/redd", "dev/serial/by-id", "dev/serial/by-path"}

// Devices lists the serial devices that are present, sorted by path.
func Devices() ([]Device, error) {
	paths, err := listSerial("/")
	if err != nil {
		return nil, fmt.Errorf("listing serial ports: %w", err)
	}
	slices.Sort(paths)
	devices := make([]Device, len(paths))
	for i, path := range paths {
		devices[i] = describe("/", path)
	}
	return devices, nil
}

// describe adds what udev and sysfs, under root, know of a device.
func describe(root, path string) Device {
	device := Device{Path: path, Alias: alias(root, path)}
	dir, err := filepath.EvalSymlinks(filepath.Join(root, "sys/class/tty", filepath.Base(path), "device"))
	if err != nil {
		return device
	}
	attribute := func(name string) string {
		text, _ := os.ReadFile(filepath.Join(dir, name)) // An adapter need not have every attribute.
		return strings.TrimSpace(string(text))
	}
	// The USB device is one level above an ACM interface, and two above a usb-serial port.
	for range 2 {
		if dir = filepath.Dir(dir); attribute("idVendor") != "" {
			device.Product = strings.TrimSpace(attribute("manufacturer") + " " + attribute("product"))
			device.Serial = attribute("serial")
			break
		}
	}
	return device
}

func alias(root, path string) string {
	for _, folder := range aliasFolders {
		links, _ := os.ReadDir(filepath.Join(root, folder)) // The folder exists only while it has links.
		for _, link := range links {
			name := filepath.Join(root, folder, link.Name())
			if target, err := os.Readlink(name); err == nil && filepath.Base(target) == filepath.Base(path) {
				return name
			}
		}
	}
	return ""
}
