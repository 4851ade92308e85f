using System.Collections;
using Google.Protobuf;

namespace CvarGrpc.Client;

internal static class MessageCopies
{
    /// <summary>A copy whose own fields can be replaced, sharing the messages inside. Cloning would copy a whole matrix.</summary>
    public static T ShallowCopy<T>(this T message)
        where T : IMessage<T>, new()
    {
        var copy = new T();
        foreach (var field in message.Descriptor.Fields.InDeclarationOrder())
        {
            var access = field.Accessor;
            if (field.IsRepeated)
            {
                var items = (IList)access.GetValue(copy);
                foreach (var item in (IList)access.GetValue(message))
                {
                    items.Add(item);
                }
            }
            else if (!field.HasPresence || access.HasValue(message))
            {
                access.SetValue(copy, access.GetValue(message));
            }
        }

        return copy;
    }
}
