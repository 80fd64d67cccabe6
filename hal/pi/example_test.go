package pi_test

import (
	"fmt"

	"github.com/beamscout/beamscout/hal/pi"
)

// What is missing is reported with its cure.
func Example() {
	header, err := pi.Open()
	if err != nil {
		fmt.Println(err)
		return
	}
	defer header.Close()
	_, err = header.Port("SPI0.9")
	fmt.Println(err)
	// Output: there is no SPI port SPI0.9 (/dev/spidev0.9); on a Pi, add dtparam=spi=on to /boot/firmware/config.txt and reboot
}
