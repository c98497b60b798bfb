"""mididings, whose engine is C++."""

import mididings

mididings.config(client_name="dings", in_ports=["dings in"], out_ports=["dings out"], silent=True)
mididings.run(mididings.Transpose(12))
