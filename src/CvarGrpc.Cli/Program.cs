using CvarGrpc.Cli;

return await Tool.Run(args, new Terminal(Console.Out, Console.Error, IsInteractive: !Console.IsErrorRedirected));
