"""The table of the console's commands. It is imported only for a rig that has a console."""

from daemon.commands.console import (
    browsing,
    forms,
    library,
    listening,
    port_search,
    rig_edits,
    scene_edits,
    voice,
)
from daemon.commands.dispatch import COMMANDS, Commands

CONSOLE_COMMANDS: Commands = {
    **COMMANDS,
    "rig.read": rig_edits.ReadRig,
    "rig.save": rig_edits.SaveTable,
    "rig.remove": rig_edits.RemoveTable,
    "rig.scene": scene_edits.SaveScene,
    "rig.copy": scene_edits.CopyScene,
    "rig.move": scene_edits.MoveScene,
    "rig.keep": scene_edits.KeepInScene,
    "rig.keys": forms.ListKeys,
    "rig.values": forms.DescribeValues,
    "rig.transposition": forms.FindTransposition,
    "sounds.source": forms.FindVoiceSource,
    "rig.undo": rig_edits.Undo,
    "rig.ports": port_search.FindPorts,
    "rig.listen": listening.Listen,
    "rig.targets": browsing.FindTargets,
    "voice.browse": browsing.Browse,
    "voice.ask": voice.AskForVoice,
    "voice.revert": voice.RevertVoice,
    "voice.save": voice.SaveVoice,
    "sounds.list": library.ListSounds,
    "sounds.play": library.Audition,
    "sounds.download": library.Download,
    "sounds.backup": library.BackUpToFile,
    "sounds.restore": library.RestoreFile,
}
