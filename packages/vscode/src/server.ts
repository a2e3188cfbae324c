import "@fromsql/language-server";
