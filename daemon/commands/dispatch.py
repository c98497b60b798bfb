"""The one set of commands. The socket, MQTT and the console are thin fronts on `answer`."""

from collections.abc import Mapping

import structlog
from pydantic import ValidationError

from daemon.commands.answers import Reply, ReplyStatus, error_reply
from daemon.commands.command import Caller, Command
from daemon.commands.dumps import Backup, Cancel, Load, Restore
from daemon.commands.identify import Identify
from daemon.commands.loopback import Loopback
from daemon.commands.monitor import Watch
from daemon.commands.parameters import GetValue, SetValue
from daemon.commands.performance import EnterScene, EnterSetList, Panic, PlayNote, Reload, SendRaw
from daemon.commands.service import Service
from daemon.commands.status import Status
from daemon.commands.verify import Verify
from daemon.failure import FailureError
from translators.documents.document import explain
from translators.documents.mistakes import suggestion

Commands = Mapping[str, type[Command]]

COMMANDS: Commands = {
    "status": Status,
    "get": GetValue,
    "set": SetValue,
    "scene": EnterScene,
    "set_list": EnterSetList,
    "panic": Panic,
    "reload": Reload,
    "note": PlayNote,
    "raw": SendRaw,
    "backup": Backup,
    "restore": Restore,
    "load": Load,
    "cancel": Cancel,
    "identify": Identify,
    "monitor": Watch,
    "loopback": Loopback,
    "verify": Verify,
}

log = structlog.get_logger()


async def answer(
    service: Service, op: str, arguments: object, caller: Caller, commands: Commands = COMMANDS
) -> Reply:
    """Run a command, and wrap its answer or its refusal in a reply."""
    try:
        data = await read_command(op, arguments, commands).run(service, caller)
    except (FailureError, ValueError) as error:
        return error_reply(str(error))
    except Exception as error:
        log.exception(f"the command {op} failed", part="commands", command=op)
        return error_reply(f"a fault in fivepin: {error!r}")
    return Reply(status=ReplyStatus.OK, data=data, error=None)


def read_command(op: str, arguments: object, commands: Commands = COMMANDS) -> Command:
    if not isinstance(arguments, dict):
        raise FailureError("a request is a JSON object")
    if op not in commands:
        raise FailureError(f'there is no command "{op[:80]}".{suggestion(op, commands)}')
    try:
        return commands[op].model_validate(arguments)
    except ValidationError as error:
        cause = explain(error.errors()[0], commands[op], arguments)
        raise FailureError(f"{op}: {cause}") from None
