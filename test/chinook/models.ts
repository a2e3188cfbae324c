import { column, model, table } from "fromsql";

/** The sample's SQLite and MySQL scripts name things in PascalCase, and its PostgreSQL script in snake_case. */
export function chinookTables(dialect) {
  const spell = (name) =>
    dialect !== "postgres" ? name : name.replace(/(?<=.)[A-Z]/g, "_$&").toLowerCase();
  const int = (name) => column.int(spell(name));
  const text = (name) => column.text(spell(name));
  const money = (name) => column.decimal(spell(name));
  const instant = (name) => column.timestamp(spell(name));
  const named = (key) => model({ id: int(key), name: text("Name").orNull() });
  const address = (prefix) => ({
    address: text(`${prefix}Address`).orNull(),
    city: text(`${prefix}City`).orNull(),
    state: text(`${prefix}State`).orNull(),
    country: text(`${prefix}Country`).orNull(),
    postalCode: text(`${prefix}PostalCode`).orNull(),
  });
  const Person = model({
    firstName: text("FirstName"),
    lastName: text("LastName"),
    ...address(""),
    phone: text("Phone").orNull(),
    fax: text("Fax").orNull(),
  });
  const models = {
    Artist: named("ArtistId"),
    Genre: named("GenreId"),
    MediaType: named("MediaTypeId"),
    Playlist: named("PlaylistId"),
    PlaylistTrack: model({ playlistId: int("PlaylistId"), trackId: int("TrackId") }),
    Album: model({ id: int("AlbumId"), title: text("Title"), artistId: int("ArtistId") }),
    Track: model({
      id: int("TrackId"),
      name: text("Name"),
      albumId: int("AlbumId").orNull(),
      mediaTypeId: int("MediaTypeId"),
      genreId: int("GenreId").orNull(),
      composer: text("Composer").orNull(),
      milliseconds: int("Milliseconds"),
      bytes: int("Bytes").orNull(),
      unitPrice: money("UnitPrice"),
    }),
    Employee: Person.extend({
      id: int("EmployeeId"),
      title: text("Title").orNull(),
      reportsTo: int("ReportsTo").orNull(),
      born: instant("BirthDate").orNull(),
      hired: instant("HireDate").orNull(),
      email: text("Email").orNull(),
    }),
    Customer: Person.extend({
      id: int("CustomerId"),
      company: text("Company").orNull(),
      email: text("Email"),
      supportRepId: int("SupportRepId").orNull(),
    }),
    Invoice: model({
      id: int("InvoiceId"),
      customerId: int("CustomerId"),
      date: instant("InvoiceDate"),
      ...address("Billing"),
      total: money("Total"),
    }),
    InvoiceLine: model({
      id: int("InvoiceLineId"),
      invoiceId: int("InvoiceId"),
      trackId: int("TrackId"),
      unitPrice: money("UnitPrice"),
      quantity: int("Quantity"),
    }),
  };
  return {
    spell,
    models,
    invoices: table(spell("Invoice"), models.Invoice),
    lines: table(spell("InvoiceLine"), models.InvoiceLine),
  };
}
